"""Which plane waves a gather needs: how steep, and how finely sampled."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, grid, remembered, weighted_quantile
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.short_time import spectral_power
from seisrobust.core.spectrum import coarsely
from seisrobust.core.windows import Window

_SCOUTING_WINDOWS = 8  # that are searched for the range of dips
# By the number of axes: periods between adjacent slownesses, and the most there may be.
_SAMPLING = {1: (0.33, 161), 2: (0.2, 25)}
_WIDEST = {1: 1.5, 2: 0.75}  # periods a trace: anything steeper is too aliased to find
_SPARE = 1.25  # for the events of the windows that were not scouted
# Periods across a window, past the steepest event, for its curvature.
_BEYOND = {1: 1.5, 2: 0.7}
_CURVED = 1  # periods across a window, for a solver whose residual takes the rest
_BOUNDED = 0.98  # share of the coherent events that the range holds


def slowness_counts(ranges: Array, aperture: Array, period: float, count: int | str) -> list[int]:
    """Adjacent slownesses differ by a fraction of a period across a window."""
    if isinstance(count, int):
        return [count] * len(ranges)
    fraction, most = _SAMPLING[len(ranges)]
    needed = np.ptp(ranges, axis=1) * aperture / (fraction * period)
    return [int(min(max(each, 4), most)) | 1 for each in needed]


@remembered(8)
def waves_for(hertz: Array, ranges: Array, counts: list[int]) -> PlaneWaves:
    return PlaneWaves(hertz, grid(ranges, counts))


class Votes(NamedTuple):
    """The best slowness of each of some windows, and a weight that grows with its coherence."""

    slownesses: Array  # (window, axis)
    weights: Array
    period: float
    aperture: Array

    def steepest(self, bounded: float = _BOUNDED) -> Array:
        """Along each axis, a slowness that bounds that share of the votes."""
        dimensions = self.slownesses.shape[1]
        bound = weighted_quantile(np.abs(self.slownesses), self.weights[:, None], bounded, axis=0)
        beyond = _BEYOND[dimensions] * self.period / self.aperture
        widest = self.period * _WIDEST[dimensions]
        return coarsely(np.minimum(_SPARE * bound + beyond, _SPARE * widest))

    def limits(self) -> Array:
        """The least slowness and the most, along any axis."""
        shares, weights = (1 - _BOUNDED, _BOUNDED), self.weights[:, None]
        ends = np.array([weighted_quantile(self.slownesses, weights, each) for each in shares])
        return ends + np.array([-1, 1]) * _CURVED * self.period / self.aperture.max()


def votes(
    hertz: Array,
    positions: Array,
    windows: list[Window],
    data: Array,
    trust: Array,
    period: float,
    aperture: Array,
) -> Votes:
    dimensions = positions.shape[1]
    widest = np.full(dimensions, period * _WIDEST[dimensions])
    ranges = np.column_stack([-widest, widest])
    waves = waves_for(hertz, ranges, slowness_counts(ranges, aperture, period, "auto"))
    dips, weights = [], []
    for window in windows[:: 1 + len(windows) // _SCOUTING_WINDOWS] + windows[-1:]:
        traces, count = data.take(window.sources, axis=2), len(window.sources)
        # Half-whitened, so that neither one frequency's aliases nor one strong trace can win.
        level = np.sqrt(np.sqrt(spectral_power(traces) + np.float32(1e-30)))
        traces *= (trust.take(window.sources, axis=1) / level)[:, None]
        stack = waves.stack(positions[window.sources] - positions[window.sources[0]], traces)
        beams = np.einsum("fcpw,fcpw->pw", stack, stack)
        energy = np.einsum("fcxw,fcxw->w", traces, traces) + 1e-30
        coherence = (beams.max(axis=0) / energy - 1) / max(count - 1, 1)
        dips.append(waves.slownesses[beams.argmax(axis=0)])
        weights.append(np.sqrt(energy) * np.maximum(coherence, 1e-9))
    return Votes(np.concatenate(dips), np.concatenate(weights), period, aperture)
