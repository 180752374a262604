"""Surface-consistent residual statics, which raise the power of the stack.

Each trace is late by its source's delay and its receiver's. In each round, every trace is
correlated with a pilot: the stack of its CMP and those around it, less the traces of its own two
stations. The correlations are summed for each station, and their peak moves its delay (Ronen and
Claerbout 1985). Traces are balanced first, so that a noisy one counts for no more than a good one.
Each frequency is weighted by how well traces and pilots agree there. While the delays are still
large only low frequencies agree, and those skip no cycle.

The traces are seen a block at a time. Times are in samples.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import csr_array

from seisrobust import points
from seisrobust.arrays import Array, Mask, energy, power, ramp
from seisrobust.core import fft
from seisrobust.core.conditioning import balanced
from seisrobust.core.lags import peaks
from seisrobust.errors import InputError

_IN_A_BLOCK = 4096  # traces
_MIXED = 5  # CMPs in a pilot
_WINDOWS = 12  # of the AGC, in a record; no lag is longer than one of them
_ROUNDS = 3, 12  # the fewest and the most
_STEP = 0.8  # of a small lag: sources and receivers move at once, and would overshoot
_REACH = 2.5  # periods to each side, over which a round searches
_RARE = 6  # times the RMS delay, beyond which a peak counts for less, so fewer cycles are skipped
_FAINT = 0.03  # of the strongest frequency's scatter, under which one is not lifted further
_SURE = 4, 6  # heights of a peak over those of chance, from no trust to all
_SETTLED = 1 / 150  # periods: the RMS change that ends the rounds
_UNKNOWABLE = 1 / 60  # periods: slight errors of velocity look like delays of this size
# Deviations, in far offsets, of the bells that give two trends. The long one belongs to the earth.
_SHORT = 0.1
_LONG = 0.5
_IN_A_TREND = 4  # stations in such a deviation at least, or it would follow single ones
_FEWEST = 3  # traces in a usual CMP and at a usual station, without which nothing can be told
LOW_FOLD = 6


@dataclass(frozen=True)
class Stations:
    """Sources come first, and then receivers."""

    places: Array  # (stations, 2)
    sources: int
    of_traces: Array  # (traces, 2): each trace's source and receiver

    @classmethod
    def at(cls, sources: Array, receivers: Array, components: Array) -> "Stations":
        """From each trace's places, as east + i north. Each component is a receiver of its own."""
        fired, source = np.unique(sources, return_inverse=True)
        planted, place = np.unique(receivers, return_inverse=True)
        kinds, kind = np.unique(components, return_inverse=True)
        sensors, receiver = np.unique(place * len(kinds) + kind, return_inverse=True)
        places = np.concatenate([fired, planted[sensors // len(kinds)]])
        of_traces = np.column_stack([source, len(fired) + receiver]).astype(np.int32)
        return cls(np.column_stack([places.real, places.imag]), len(fired), of_traces)

    @property
    def folds(self) -> Array:
        return np.bincount(self.of_traces.ravel())

    @property
    def kinds(self) -> tuple[slice, slice]:
        return slice(self.sources), slice(self.sources, None)


class Block(NamedTuple):
    """Some adjacent CMPs."""

    traces: Array  # in an order that does not depend on the file's
    stations: Array  # (traces, 2)
    cmps: Array  # of each trace, numbered within the block
    middles: Array  # (CMPs, 2)


def in_blocks(stations: Stations, cmps: Array, components: Array) -> Iterator[Block]:
    """`cmps` numbers each trace's gather, and is −1 for a trace that has no say."""
    heard = np.flatnonzero(cmps >= 0)
    order = heard[np.lexsort([*stations.of_traces[heard].T, cmps[heard]])]
    _, firsts, folds = np.unique(cmps[order], return_index=True, return_counts=True)
    sums = sum(np.add.reduceat(stations.places[end], firsts) for end in stations.of_traces[order].T)
    middles = sums / (2 * folds[:, None])
    most = max(_IN_A_BLOCK // int(np.quantile(folds, 0.9)), 2 * _MIXED)
    by_place = np.lexsort(middles.T)
    for component in np.unique(components[heard]):
        own = by_place[components[order[firsts[by_place]]] == component]
        for some in points.clusters(middles, own, most):
            traces = np.concatenate([order[firsts[at] : firsts[at] + folds[at]] for at in some])
            within = np.repeat(np.arange(len(some), dtype=np.int32), folds[some])
            yield Block(traces, stations.of_traces[traces], within, middles[some])


def usual_fold(stations: Stations, cmps: Array) -> int:
    """That of the usual trace's CMP. Refuses a survey that cannot tell statics from structure."""
    heard = cmps >= 0
    source, receiver = stations.of_traces[heard].T
    kinds = {"source position": source, "receiver position": receiver, "CMP": cmps[heard]}
    for name, groups in kinds.items():
        fold = int(np.median(np.bincount(groups)[groups])) if len(groups) else 0
        if fold < _FEWEST:
            raise InputError(
                f"the fold is too low for statics: its usual {name} has {fold} live trace(s), "
                f"and {_FEWEST} are needed"
            )
    return fold


class Search(NamedTuple):
    """What a round looks at."""

    weights: Array = np.ones(1, np.float32)  # by frequency
    reach: int = 1  # the longest lag


class Sums(NamedTuple):
    stations: Array
    correlations: Array  # (stations, lags)
    variances: Array  # that each station's would have by chance
    agreement: Array  # by frequency: the sum of the cross-spectra
    scatter: Array  # by frequency: the sum of their powers
    stack_power: float


def correlated(traces: Array, block: Block, search: Search) -> Sums:
    """Of a block's traces, after NMO and less their delays."""
    window = traces.shape[1] // _WINDOWS + 1
    length = fft.fast_length(traces.shape[1] + window)
    spectra = rfft(balanced(traces, window), length)
    stacks = _summing(block.cmps, len(block.middles)) @ spectra

    stations, ends = np.unique(block.stations, return_inverse=True)
    source, receiver = ends.reshape(-1, 2).T
    to_stations = _summing(source, len(stations)) + _summing(receiver, len(stations))
    is_mixed = _are_near(block.middles)
    own = (to_stations.T @ to_stations).tocoo()
    own.data = is_mixed[block.cmps[own.row], block.cmps[own.col]]
    own.eliminate_zeros()
    pilots = (csr_array(is_mixed) @ stacks)[block.cmps] - own.tocsr() @ spectra

    cross = spectra * pilots.conj()
    scatter = power(cross)
    correlations = irfft((to_stations @ cross) * search.weights, length)
    weights = np.broadcast_to(search.weights, scatter.shape[1])
    return Sums(
        stations=stations,
        correlations=correlations[:, np.arange(-search.reach, search.reach + 1)],
        variances=to_stations @ np.einsum("xf,f->x", scatter, weights**2) * (2 / length**2),
        agreement=cross.real.sum(axis=0),
        scatter=scatter.sum(axis=0),
        stack_power=energy(stacks),
    )


def _summing(groups: Array, count: int) -> csr_array:
    """The matrix that sums rows by their groups."""
    ones = np.ones(len(groups), np.float32)
    return csr_array((ones, (groups, np.arange(len(groups)))), (count, len(groups)))


def _are_near(middles: Array) -> Array:
    """For each CMP, ones at those that make its pilot."""
    are_near = np.eye(len(middles), dtype=np.float32)
    np.put_along_axis(are_near, points.nearest(middles, middles, _MIXED)[1], 1, axis=1)
    return are_near


@dataclass(frozen=True)
class Estimate:
    delays: Array  # of each station
    is_doubtful: Mask
    gain: float  # the balanced stack's power after, over that before
    rounds: int


Measure = Callable[[Array, Search], Iterable[Sums]]  # every block, given the stations' delays


def estimate(
    stations: Stations, measure: Measure, samples: int, step: float, most: float = np.inf
) -> Estimate:
    """The delays are multiples of `step`, and none is beyond `most`."""
    count = len(stations.places)

    def summed(delays: Array, search: Search) -> Sums:
        return _total(measure(delays, search), count, search.reach)

    delays = np.zeros(count)
    before = sums = summed(delays, Search())
    if not before.agreement.max() > 0:
        raise InputError("its traces have nothing in common with their CMPs; check the velocities")
    far = _far_offset(stations)
    long_trend = _Trend(stations, _LONG * far)
    short_trend = _Trend(stations, _SHORT * far)
    for rounds in range(1, _ROUNDS[1] + 1):
        weights, period = _coherent_band(sums)
        reach = max(_REACH * period, most if most < np.inf else 0)
        sums = summed(delays, Search(weights, int(min(reach, samples / _WINDOWS)) + 1))
        lags, heights, trust = _picked(sums, delays, period, most)
        moved = delays + lags * np.where(np.abs(lags) < period / 2, _STEP, 1)
        moved -= long_trend.of(moved, trust)
        moved -= _unknowable(short_trend.of(moved, trust), period)
        moved = np.clip(moved * trust, -most, most)
        change = _rms(moved - delays)
        delays = moved
        if rounds >= _ROUNDS[0] and change < _SETTLED * period:
            break

    has_traces = sums.variances > 0
    is_doubtful = has_traces & ((trust < 1) | (np.abs(delays + lags) >= most))
    for kind in stations.kinds:
        delays[kind] = _beyond_chance(delays[kind], heights[kind], period)
    limit = np.floor(most / step + 1e-6)
    delays = step * np.clip(np.round(delays / step), -limit, limit)
    gain = summed(delays, Search()).stack_power / before.stack_power if delays.any() else 1
    if gain < 1:
        return Estimate(0 * delays, is_doubtful, 1, rounds)
    return Estimate(delays, is_doubtful, gain, rounds)


def _total(parts: Iterable[Sums], count: int, reach: int) -> Sums:
    correlations = np.zeros((count, 2 * reach + 1), np.float32)
    variances = np.zeros(count)
    agreement = scatter = np.zeros(1)
    stack_power = 0.0
    for part in parts:
        correlations[part.stations] += part.correlations
        variances[part.stations] += part.variances
        agreement = agreement + part.agreement
        scatter = scatter + part.scatter
        stack_power += part.stack_power
    return Sums(np.arange(count), correlations, variances, agreement, scatter, stack_power)


def _coherent_band(sums: Sums) -> tuple[Array, float]:
    """The weights that raise a true peak furthest above chance, and the period of that peak."""
    bins = len(sums.agreement)
    agreement = gaussian_filter1d(sums.agreement.clip(0), bins / 150)
    scatter = gaussian_filter1d(sums.scatter, bins / 150)
    weights = agreement / (scatter + _FAINT * scatter.max())
    cycles = np.average(np.linspace(0, 0.5, bins), weights=weights * agreement)
    return (weights / weights.max()).astype(np.float32), 1 / max(cycles, 1 / bins)


def _picked(sums: Sums, delays: Array, period: float, most: float) -> tuple[Array, Array, Array]:
    """Each station's lag, the height of its peak over those of chance, and the trust in it."""
    reach = sums.correlations.shape[1] // 2
    scores = sums.correlations / np.sqrt(sums.variances + 1e-30, dtype=np.float32)[:, None]
    totals = np.abs(delays[:, None] + np.arange(-reach, reach + 1), dtype=np.float32)
    rare = _RARE * _rms(delays) + period
    likelihood = (totals <= most + 1) * (1 + 0.6 / (1 + (totals / rare) ** 2))
    lags = peaks(scores * likelihood)[0]
    heights = scores[np.arange(len(lags)), np.round(lags).astype(int) + reach]
    # A station that is wired backwards has a trough where the peak should be.
    is_upright = ramp(heights / (np.abs(scores).max(axis=1) + 1e-30), 0.75, 0.9)
    return lags, heights, ramp(heights, *_SURE) * is_upright


def _unknowable(trend: Array, period: float) -> Array:
    """As much of a short trend as errors of velocity could explain."""
    return trend * min((_UNKNOWABLE * period / (_rms(trend) or 1)) ** 2, 1)


def _beyond_chance(delays: Array, heights: Array, period: float) -> Array:
    """Shrunk by their errors: to zero, unless most are larger than those, or one is far larger."""
    chance = (period / (2 * np.pi * heights.clip(1))) ** 2
    error = chance + (_UNKNOWABLE * period) ** 2
    is_heard = heights > _SURE[0]
    if not is_heard.any():
        return 0 * delays
    usual = (np.median(np.abs(delays[is_heard])) / 0.675) ** 2 - np.median(error[is_heard])
    variance = np.maximum(delays**2 - 4**2 * error, max(usual, 0))
    return delays * variance / (variance + chance)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _far_offset(stations: Stations) -> float:
    source, receiver = stations.of_traces.T
    offsets = np.linalg.norm(stations.places[source] - stations.places[receiver], axis=1)
    return float(np.quantile(offsets, 0.95))


class _Trend:
    """A mean under a bell of the `wanted` deviation, over the sources and over the receivers.

    Stations are first summed in small cells, so that the work grows only with their number.
    """

    def __init__(self, stations: Stations, wanted: float) -> None:
        self._kinds = []
        for kind in stations.kinds:
            places = stations.places[kind]
            spacing = np.median(points.nearest(places, places, 2)[0][:, -1])
            width = max(wanted, _IN_A_TREND * spacing)
            cells, cell = np.unique(np.round(2 * places / width), axis=0, return_inverse=True)
            to_cells = _summing(cell.ravel(), len(cells))
            middles = (to_cells @ places) / to_cells.sum(axis=1)[:, None]
            distances, near = points.nearest(middles, places, 64)
            self._kinds.append((kind, to_cells, near, np.exp(-0.5 * (distances / width) ** 2)))

    def of(self, values: Array, weights: Array) -> Array:
        trend = np.empty_like(values)
        for kind, to_cells, near, bell in self._kinds:
            usual = 4 * np.quantile(np.abs(values[kind]), 0.75)  # one late shot makes no trend
            weighted = weights[kind] * values[kind].clip(-usual, usual)
            sums = np.sum(bell * (to_cells @ weighted)[near], axis=1)
            counts = np.sum(bell * (to_cells @ weights[kind])[near], axis=1)
            trend[kind] = sums / (counts + 1e-9)
        return trend
