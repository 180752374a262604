"""Robust linear Radon in windows, where the noise may be coherent too.

At each frequency and time the traces of a window are d = L m + n + e. The plane waves m have the
powers q(p) s(f): all frequencies share their slownesses, as in the groups of Li and Liu (2024).
The noise n has its own power on each trace, which is reweighted from the residual as by Ibrahim
and Sacchi (2014), and a spectrum over wavenumber that is free at each frequency, so it may be
dispersive and aliased. The rest, e, is signal that no plane wave fits. With C the covariance of
all three, m = Q Lᴴ C⁻¹ d, and q and s move towards their most likely values in each round.

Spectra are (frequency, real or imaginary, trace, time window), in whole lanes.
"""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.dips import waves_for
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.short_time import sine_taper, spectral_power
from seisrobust.core.windows import Window
from seisrobust.kernels.cholesky import solve_coloured
from seisrobust.kernels.slant_stack import covariances
from seisrobust.kernels.smoothing import bell

_UNFITTED = 0.3  # of the plane waves' power, that a residual may have and still be signal
_WHITE = 0.05  # share of the noise that is on one trace alone
_FLOOR = 1e-4  # of the data's power: keeps single precision well posed
_BINS_A_WAVE = 8  # that one plane wave covers in the spectrum over wavenumber
# Deviations of the bells over which powers are averaged.
POWER_BLUR = 1, 2, 0  # frequencies, traces, time windows
_DIP_BLUR, _LEVEL_BLUR, _COLOUR_BLUR = (0.5, 0.7), (2, 0), (0.7, 0, 0.7)


def blurred(values: Array, widths: Sequence[float] = POWER_BLUR) -> Array:
    return bell(values, widths)


def separated(
    data: Array,
    power: Array,
    waves: PlaneWaves,
    positions: Array,
    windows: Sequence[Window],
    suspicion: Array,
    ceiling: Array,
    modes: int,
    rounds: int,
) -> Array:
    """The noise in `data`, whose local `power` is given. Positions count traces.

    By frequency, trace and window, a share `suspicion` of what the plane waves leave may be noise,
    and their power stays under the `ceiling`. The noise has up to so many coherent `modes`.
    """
    fits = [_Fit(waves, positions, window, data, power, ceiling) for window in windows]
    left = power
    for turn in range(rounds):
        signal = np.zeros_like(power)
        for fit in fits:
            signal[:, fit.traces] += fit.weights * fit.level[:, None]
        noisy = suspicion * np.maximum(left - _UNFITTED * signal, 0)
        unfitted = left - noisy + _FLOOR * (power + 10 * signal)
        residual = np.zeros_like(data)
        for fit in fits:
            fit.solve(noisy[:, fit.traces], unfitted[:, fit.traces])
            residual[:, :, fit.traces] += fit.weights * fit.residual
        if turn < rounds - 1:
            left = blurred(spectral_power(residual)) + _FLOOR * power
            for fit in fits:
                fit.reweight(left[:, fit.traces], modes)
    noise = np.zeros_like(data)
    for fit in fits:
        noise[:, :, fit.traces] += fit.weights * fit.noise(unfitted[:, fit.traces])
    return noise * (noisy > 0)[:, None]


class _Fit:
    """The state of one window across traces, at all times."""

    def __init__(
        self,
        waves: PlaneWaves,
        positions: Array,
        window: Window,
        data: Array,
        power: Array,
        ceiling: Array,
    ) -> None:
        size = len(window.sources)
        self.traces = slice(window.sources[0], window.sources[-1] + 1)  # no trace is missing
        self.weights = window.weights[:, None]
        self._positions = positions[self.traces] - positions[window.sources[0]]
        self._data = data[:, :, self.traces].copy()
        self._waves = waves
        self._ceiling = np.median(ceiling[:, self.traces], axis=1)
        self.level = np.minimum(np.median(power[:, self.traces], axis=1), self._ceiling)
        highest = 0.5 - 0.25 / size  # cycles a trace
        self._wavenumbers = waves_for(
            np.ones(len(data)), np.array([[-highest, highest]]), [2 * size]
        )
        self._dips = _shares(np.ones((len(waves.slownesses), data.shape[3]), np.float32), 0)
        self._colour = _shares(np.ones((len(data), 2 * size, data.shape[3]), np.float32), 1)

    def solve(self, noisy: Array, unfitted: Array) -> None:
        (lags, pairs), self._prior = (
            self._waves.lags(self._positions),
            self._dips * self.level[:, None],
        )
        solution, self._sums = solve_coloured(
            covariances(*lags, self._prior),
            covariances(*self._wavenumbers.lags(self._positions)[0], self._colour),
            pairs,
            np.sqrt((1 - _WHITE) * noisy),
            unfitted + _WHITE * noisy,
            self._data,
        )
        self._stack = self._waves.stack(self._positions, solution)
        self.residual = self._data - self._waves.spread(self._positions, self._stack, self._prior)
        self._solution = solution

    def noise(self, unfitted: Array) -> Array:
        return self.residual - unfitted[:, None] * self._solution

    def reweight(self, left: Array, modes: int) -> None:
        """Each power grows by the ratio of what its stack holds to what C expects it to hold."""
        held = spectral_power(self._stack) * self._prior
        expected = self._waves.stack_lags(self._positions, self._sums).clip(0) * self._prior
        self._dips = _shares(self._dips * _ratio(held.sum(0), expected.sum(0), _DIP_BLUR), 0)
        self._dips += np.float32(_FLOOR / 10)
        self.level = self.level * _ratio(held.sum(1), expected.sum(1), _LEVEL_BLUR)
        self.level = np.minimum(self.level, self._ceiling)

        even = self.residual * (sine_taper(len(self._positions))[:, None] / np.sqrt(left))[:, None]
        colour = blurred(
            spectral_power(self._wavenumbers.stack(self._positions, even)), _COLOUR_BLUR
        )
        faintest = np.sort(colour, axis=1)[:, -min(_BINS_A_WAVE * modes, colour.shape[1]), None]
        self._colour = _shares(np.maximum(colour, faintest) + np.float32(1e-9), 1)


def _ratio(held: Array, expected: Array, widths: Sequence[float]) -> Array:
    return (blurred(held, widths) / (blurred(expected, widths) + np.float32(1e-20))).clip(0.01, 100)


def _shares(powers: Array, axis: int) -> Array:
    return np.asarray(powers / powers.sum(axis=axis, keepdims=True))
