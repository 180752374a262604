"""The fit of `solvers.group_irls`, in overlapping windows across a gather."""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.windows import Window
from seisrobust.kernels.padding import padded
from seisrobust.solvers.group_irls import GroupFit, Misfit

_TO_SETTLE = 3  # steps in which a window finds its own dips from a faint hint
_FROM_NOTHING = 5  # more steps, for a window that has no other to start from


class Fits:
    def __init__(
        self,
        waves: PlaneWaves,
        positions: Array,
        windows: Sequence[Window],
        data: Array,
        signal: Array,
        erratic: Array,
    ) -> None:
        """`signal` and `erratic` are first guesses at powers, by frequency, trace and window."""
        self._own = ..., slice(data.shape[-1])  # the time windows that are no padding
        data, signal, erratic = map(padded, (data, signal, erratic))
        self._shape = data.shape
        self._windows = windows
        self._fits = [
            GroupFit(waves, positions, window.sources, data, signal, erratic) for window in windows
        ]
        self._weights = [_source_weights(window) for window in windows]

    def step(self, data: Array, erratic: Array, times: int = 1) -> None:
        data = padded(data)
        erratic = padded(erratic)
        for fit in self._fits:
            own = data.take(fit.traces, axis=2)
            fit.erratic = erratic.take(fit.traces, axis=1)
            for _ in range(times):
                fit.step(own)

    def lead(self, data: Array, times: int) -> None:
        """The first steps, where each window starts from the dips that the one before it found."""
        data = padded(data)
        before = None
        for fit in self._fits:
            own = data.take(fit.traces, axis=2)
            if before:
                fit.follow(before, closely=times < _TO_SETTLE)
            for _ in range(times if before else times + _FROM_NOTHING):
                fit.step(own)
            before = fit

    def misfit(self) -> Misfit:
        residual = np.zeros(self._shape, np.float32)
        total = Misfit(residual, np.zeros_like(residual[:, 0]))
        for fit, weights in zip(self._fits, self._weights, strict=True):
            fit.add_misfit(weights, total)
        return Misfit(total.residual[self._own], total.expected[self._own])

    def erratic_part(self) -> Array:
        """The erratic noise in the live traces: exactly zero wherever none was found."""
        noise = np.zeros(self._shape, np.float32)
        for fit, weights in zip(self._fits, self._weights, strict=True):
            noise[:, :, fit.traces] += (weights[:, None] * fit.erratic)[:, None] * fit.solution
        return noise[self._own]

    def prediction(self, wanted: Mask | None = None) -> Array:
        """A m at every trace, or zero at those that are not `wanted`."""
        predicted = np.zeros(self._shape, np.float32)
        for fit, window in zip(self._fits, self._windows, strict=True):
            some = slice(None) if wanted is None else wanted[window.targets]
            if len(targets := window.targets[some]):
                fit.add_prediction(targets, window.weights[some], predicted)
        return predicted[self._own]


def _source_weights(window: Window) -> Array:
    """The window's share in each trace that it is fitted to."""
    is_same = window.sources[:, None] == window.targets
    return is_same @ window.weights
