"""Windowed linear Radon whose weights are shared along slowness groups.

In each window and at each frequency, m = Q Lᴴ (L Q Lᴴ + N)⁻¹ d. The slowness powers Q are
re-estimated from m, and the noise powers N from how well each trace is predicted by the others.
Spectra are real arrays of (frequency, real or imaginary, trace, time window).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.windows import Window
from seisrobust.kernels.cholesky import solve_systems
from seisrobust.kernels.padding import padded
from seisrobust.kernels.reweight import add_misfit, first_guess, reweight, update_powers
from seisrobust.kernels.slant_stack import add_predicted, covariances

_FIRST_NOISE = np.float32(0.01)  # of the signal's power
_TO_SETTLE = 3  # steps in which a window finds its own dips from a faint hint
_FROM_NOTHING = 5  # more steps, for a window that has no other to start from


@dataclass(frozen=True)
class Misfit:
    """What each live trace holds that the others do not predict, and the power expected of it."""

    residual: Array
    expected: Array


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
        self._fits = [_Fit(waves, positions, window, data, signal, erratic) for window in windows]

    def step(self, data: Array, erratic: Array, times: int = 1) -> None:
        data, erratic = padded(data), padded(erratic)
        for fit in self._fits:
            own, fit.erratic = data.take(fit.traces, axis=2), erratic.take(fit.traces, axis=1)
            for _ in range(times):
                fit.step(own)

    def lead(self, data: Array, times: int) -> None:
        """The first steps, where each window starts from the dips that the one before it found."""
        data, before = padded(data), None
        for fit in self._fits:
            own = data.take(fit.traces, axis=2)
            if before:
                fit.follow(before, closely=times < _TO_SETTLE)
            for _ in range(times if before else times + _FROM_NOTHING):
                fit.step(own)
            before = fit

    def misfit(self) -> Misfit:
        residual = np.zeros(self._shape, np.float32)
        expected = np.zeros_like(residual[:, 0])
        for fit in self._fits:
            own = fit.solution, fit.precision, fit.erratic, fit.steady
            add_misfit(*own, fit.traces, fit.weights[:, 0], residual, expected)
        return Misfit(residual[self._own], expected[self._own])

    def erratic_part(self) -> Array:
        """The erratic noise in the live traces: exactly zero wherever none was found."""
        noise = np.zeros(self._shape, np.float32)
        for fit in self._fits:
            noise[:, :, fit.traces] += (fit.weights * fit.erratic)[:, None] * fit.solution
        return noise[self._own]

    def prediction(self) -> Array:
        """L m at every trace."""
        predicted = np.zeros(self._shape, np.float32)
        for fit in self._fits:
            fit.add_prediction(predicted)
        return predicted[self._own]


class _Fit:
    """The state of one window across traces, at all times."""

    def __init__(
        self,
        waves: PlaneWaves,
        positions: Array,
        window: Window,
        data: Array,
        signal: Array,
        erratic: Array,
    ) -> None:
        self.window, self.traces, self._waves = window, window.sources, waves
        is_same = self.traces[:, None] == window.targets
        self.weights = (is_same @ window.weights)[:, None]
        self._sources = positions[self.traces] - positions[self.traces[0]]
        self._targets = positions[window.targets] - positions[self.traces[0]]
        self._phases = waves.phases(self._sources)
        self._lags, self._pairs = waves.lags(self._sources)

        self.erratic = erratic.take(self.traces, axis=1)
        self.solution, self._level, self._floor = first_guess(data, signal, erratic, self.traces)
        self.steady = _FIRST_NOISE * self._level[:, None]
        self._prior = np.ones((len(data), len(waves.slownesses), data.shape[-1]), np.float32)

    def follow(self, other: "_Fit", closely: bool) -> None:
        """Its powers are flattened by a root, so that other dips can still come in."""
        np.sqrt(other._prior if closely else np.sqrt(other._prior), out=self._prior)

    def step(self, data: Array) -> None:
        reweight(*self._phases, self.solution, self._prior, self._level, self._waves.grid_shape[-1])
        lags = covariances(*self._lags, self._prior)
        noise = self.erratic + self.steady
        self.solution, self.precision = solve_systems(lags, self._pairs, noise, data)
        own = self.solution, self.precision, self.erratic, self._level, self._floor, self.steady
        update_powers(data, *own)

    def add_prediction(self, traces: Array) -> None:
        targets, weights = self.window.targets, self.window.weights
        phases = self._phases, self._waves.phases(self._targets)
        add_predicted(*phases, self.solution, self._prior, targets, weights, traces)
