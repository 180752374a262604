"""The speed of a shot's strongest low-frequency arrival, beside the dips of its reflections.

Surface waves are far slower than the first breaks and any reflection, and of lower frequency.
Positions here count traces, and times count samples.
"""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, energies, ramp, spread_over, weighted_quantile
from seisrobust.core.averages import local_power
from seisrobust.core.dips import waves_for
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.short_time import spectral_power
from seisrobust.core.spectrum import coarsely
from seisrobust.core.windows import cover
from seisrobust.kernels.smoothing import bell

_STEEPER = 0.65  # quantile of the slopes between traces: a refraction may be the peak on far ones
_APART = 1 / 8  # of the spread: nearer traces give no slope
_MOST_TRACES = 200  # between which slopes are measured
_VOTERS = 12  # traces in a window that votes for its best dip
_STEEPEST = 1.2  # periods a trace, at the lowest frequency that the reflections rule
_BOUNDED, _SPARE = 0.9, 1.2  # share of the votes that the reflections' fan holds, and its margin
_CLEAR = 0.7  # of the arrival's slowness: a steeper vote may be for that arrival
# Evidence that the arrival is a surface wave, from none to whole. It is slow: the fan's edge over
# its slowness, for each record length that it takes to cross the spread. That counts if its mean
# frequency is a little under that of most of the record; or that ratio is low enough by itself.
_SLOW, _A_LITTLE_LOWER, _LOWER = (1.3, 0.9), (0.95, 0.9), (0.8, 0.72)
_LAGGING = 0.75, 0.55  # and in any case it lags: the first breaks' time over its own
_SOONEST = 0.2  # quantile of that ratio, since weak first breaks are missed
FIRST_BREAK = 1e-3  # of a trace's greatest power
_EDGE = 0.15, 0.5  # of its slowness, the least and the most that the fan's edge can then be


class Arrival(NamedTuple):
    """It peaks at `intercept` + `slowness` × each trace's distance from the source."""

    distances: Array
    slowness: float
    intercept: float
    crossing: float  # the share of the record that it takes to cross the spread

    @classmethod
    def strongest(cls, low: Array, along: Array, period: float) -> "Arrival":
        """From the `low` frequencies. With no signed offsets, the source is where it is soonest."""
        peaks = local_power(low, round(period)).argmax(axis=1)
        # The ends are repeated. `spans` would level them, and hide a source at the end.
        around = np.add.outer(np.arange(len(peaks)), np.arange(-2, 3))
        medians = np.median(peaks.take(around, mode="clip"), axis=1)
        steady = bell(medians, [2])
        distances = np.abs(along - (0 if along[0] < 0 < along[-1] else along[steady.argmin()]))
        # Where it has left the record, little of a trace is of low frequency.
        some = spread_over(len(along), _MOST_TRACES)
        apart, later = (np.subtract.outer(each[some], each[some]) for each in (distances, peaks))
        shares, is_far = energies(low[some]), apart > _APART * np.ptp(distances)
        weights = np.minimum.outer(shares, shares) ** 2 * is_far
        slopes = later / np.where(is_far, apart, np.inf)
        slowness = max(float(weighted_quantile(slopes, weights, _STEEPER)), 0)
        intercept = float(weighted_quantile((peaks - slowness * distances)[some], shares**2, 0.5))
        crossing = slowness * np.ptp(distances) / low.shape[1]
        return cls(distances, slowness, intercept, crossing)

    def lag(self, traces: Array, period: float) -> float:
        """From 0 if it is the first to arrive, as in water, to 1 if faster waves are well ahead."""
        level = local_power(np.diff(traces), round(period / 2))  # a slope dims swell
        first_breaks = np.argmax(level > FIRST_BREAK * level.max(axis=1, keepdims=True), axis=1)
        own = np.clip(self.intercept + self.slowness * self.distances, 1, traces.shape[1])
        is_far = self.distances >= self.distances.max() / 4
        return float(ramp(np.quantile((first_breaks / own)[is_far], _SOONEST), *_LAGGING))


class Fan(NamedTuple):
    edge: float  # the slowness that bounds the reflections
    certainty: float  # from 0 to 1, that the strongest arrival is a surface wave beyond it


def reflections(
    data: Array,
    power: Array,
    presence: Array,
    cycles: Array,
    clear: float,
    positions: Array,
    arrival: Arrival,
    lag: float,
) -> Fan:
    """`cycles` are the frequencies of the spectra, and the noise rules only below `clear`."""
    dips, votes = _votes(
        data / np.sqrt(power)[:, None], presence, cycles, clear, positions, arrival
    )
    is_clear = dips < _CLEAR * arrival.slowness
    blur = 0.3 / (clear * min(_VOTERS, len(positions)))
    whole, inner = (
        _SPARE * float(weighted_quantile(dips * each, votes * each, _BOUNDED)) + blur
        for each in (1, is_clear)
    )
    total = power.sum(axis=0)
    means = np.tensordot(cycles, power, 1) / total
    strongest = np.average(means, weights=total / total.sum(axis=1, keepdims=True))
    lower = strongest / weighted_quantile(means, presence, 0.7)
    gap = inner / (arrival.slowness * arrival.crossing + 1e-9)
    is_slow = float(ramp(gap, *_SLOW) * ramp(lower, *_A_LITTLE_LOWER))
    certainty = lag * max(is_slow, float(ramp(lower, *_LOWER)))
    inner = max(float(np.clip(inner, *np.multiply(_EDGE, arrival.slowness))), blur)
    # With no surface wave the fan holds that arrival, and all dips that are not aliased.
    whole = max(whole, arrival.slowness, 0.5 / clear)
    return Fan(whole + certainty * (inner - whole), certainty)


def fan_waves(
    cycles: Array, edge: float, traces: int, some: slice = slice(None), fineness: float = 1
) -> PlaneWaves:
    """At `some` frequencies. There are so many to each period across a window, at the highest."""
    edge = float(coarsely(edge))
    count = min(int(2 * edge * cycles[-1] * traces * fineness) + 3, 201) | 1
    return waves_for(cycles[some], np.array([[-edge, edge]]), [count])


def _votes(
    even: Array, presence: Array, cycles: Array, clear: float, positions: Array, arrival: Arrival
) -> tuple[Array, Array]:
    """The best dip of each window in the upper band, and a weight that grows with its semblance."""
    shares = ramp(cycles, 0.4 * clear, clear)
    heard = slice(int(np.argmax(shares > 0)), None)
    upper = even[heard] * shares[heard, None, None, None]
    steepest = max(_STEEPEST / clear, arrival.slowness / _CLEAR)
    waves = fan_waves(cycles, steepest, _VOTERS, heard, fineness=2)
    dips, votes = [], []
    for window in cover(positions, np.ones(len(positions), bool), _VOTERS, 1.5):
        rows = window.sources
        beams = spectral_power(waves.stack(positions[rows] - positions[rows[0]], upper[:, :, rows]))
        beams, own = beams.sum(axis=0), spectral_power(upper[:, :, rows]).sum(axis=(0, 1))
        semblance = (beams.max(axis=0) / (own + np.float32(1e-20)) - 1).clip(0)
        dips.append(np.abs(waves.slownesses[beams.argmax(axis=0), 0]))
        votes.append(semblance**2 * presence[rows].mean(axis=0))
    return np.concatenate(dips), np.concatenate(votes)
