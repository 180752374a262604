"""Robust linear Radon in windows, where the noise may be coherent too.

At each frequency and time the traces of a window are d = L m + n + e. The plane waves m have the
powers q(p) s(f): all frequencies share their slownesses, as in the groups of Li and Liu (2024).
The noise n has its own power on each trace, which is reweighted from the residual as by Ibrahim
and Sacchi (2014), and a spectrum over wavenumber that is free at each frequency, so it may be
dispersive and aliased. The rest, e, is signal that no plane wave fits. With C the covariance of
all three, m = Q Lᴴ C⁻¹ d, and q and s move towards their most likely values in each round.

Spectra are (frequency, real or imaginary, trace, time window), in whole lanes.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, lower_median
from seisrobust.core.dips import waves_for
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.short_time import sine_taper, spectral_power
from seisrobust.core.windows import Window
from seisrobust.kernels.cholesky import solve_coloured
from seisrobust.kernels.slant_stack import covariances
from seisrobust.kernels.smoothing import bell

_UNFITTED = 0.2  # of the plane waves' power, that a residual may have and still be signal
_WHITE = 0.1  # share of the noise that is on one trace alone
_FLOOR = 1e-4  # of the data's power: keeps single precision well posed
_BINS_A_WAVE = 8  # that one plane wave covers in the spectrum over wavenumber
_COARSE = 3  # frequencies, of which the early rounds take one
SOME = slice(_COARSE // 2, None, _COARSE)
_FINE_ROUNDS = 2  # the last ones, which take them all
# Deviations of the bells over which powers are averaged.
_POWER_BLUR = 1, 2, 0  # frequencies, traces, time windows
_DIP_BLUR, _LEVEL_BLUR, _COLOUR_BLUR = (0.5, 0.7), (2, 0.7), (1.5, 0, 0.7)


def blurred(values: Array, widths: Sequence[float] = _POWER_BLUR) -> Array:
    return bell(values, widths)


class Evidence(NamedTuple):
    """Spectra, and what is known of them beforehand, by frequency, trace and window."""

    data: Array
    power: Array  # the local one
    suspicion: Array  # the share of what the plane waves leave that may be noise
    ceiling: Array  # of the plane waves' power


def separated(
    evidence: Evidence,
    waves_at: Callable[[slice], PlaneWaves],
    positions: Array,
    windows: Sequence[Window],
    modes: int,
    rounds: int,
) -> Array:
    """The noise, which has up to so many coherent `modes`. Positions count traces.

    `waves_at` gives the plane waves for some of the frequencies. Powers change slowly with
    frequency, so the early rounds learn them from a few.
    """
    whole = _Separation(evidence, waves_at(slice(None)), positions, windows, step=1)
    if rounds > _FINE_ROUNDS:
        thinned = Evidence(*(each[SOME] for each in evidence))
        coarse = _Separation(thinned, waves_at(SOME), positions, windows, _COARSE)
        for _ in range(rounds - _FINE_ROUNDS):
            coarse.solve()
            coarse.reweight(modes)
        whole.follow(coarse)
    for _ in range(min(rounds, _FINE_ROUNDS) - 1):
        whole.solve()
        whole.reweight(modes)
    whole.solve(is_last=True)
    return whole.noise()


class _Separation:
    """The state of all windows, at frequencies that lie `step` apart."""

    def __init__(
        self,
        evidence: Evidence,
        waves: PlaneWaves,
        positions: Array,
        windows: Sequence[Window],
        step: int,
    ) -> None:
        self._evidence = evidence
        self._step = step
        self._fits = [_Fit(waves, positions, window, evidence, step) for window in windows]
        self._left = evidence.power  # what the plane waves leave

    def follow(self, coarse: "_Separation") -> None:
        power = self._evidence.power
        self._left = power * refined(coarse._left / coarse._evidence.power, len(power))
        for fit, other in zip(self._fits, coarse._fits, strict=True):
            fit.follow(other)

    def solve(self, is_last: bool = False) -> None:
        power = self._evidence.power
        signal = np.zeros_like(power)
        for fit in self._fits:
            signal[:, fit.traces] += fit.weights * fit.level[:, None]
        self._noisy = self._evidence.suspicion * np.maximum(self._left - _UNFITTED * signal, 0)
        self._unfitted = self._left - self._noisy + _FLOOR * (power + 10 * signal)
        for fit in self._fits:
            fit.solve(self._noisy[:, fit.traces], self._unfitted[:, fit.traces], is_last)

    def reweight(self, modes: int) -> None:
        residual = np.zeros_like(self._evidence.data)
        for fit in self._fits:
            residual[:, :, fit.traces] += fit.weights * fit.residual
        blur = _thinned(_POWER_BLUR, self._step)
        self._left = bell(spectral_power(residual), blur) + _FLOOR * self._evidence.power
        for fit in self._fits:
            fit.reweight(self._left[:, fit.traces], modes)

    def noise(self) -> Array:
        noise = np.zeros_like(self._evidence.data)
        for fit in self._fits:
            noise[:, :, fit.traces] += fit.weights * fit.noise(self._unfitted[:, fit.traces])
        return noise * (self._noisy > 0)[:, None]


class _Fit:
    """The state of one window across traces, at all times."""

    def __init__(
        self, waves: PlaneWaves, positions: Array, window: Window, evidence: Evidence, step: int
    ) -> None:
        data = evidence.data
        self._step = step
        size = len(window.sources)
        self.traces = slice(window.sources[0], window.sources[-1] + 1)  # no trace is missing
        self.weights = window.weights[:, None]
        self._positions = positions[self.traces] - positions[window.sources[0]]
        self._data = data[:, :, self.traces].copy()
        self._waves = waves
        self._ceiling = _middle(evidence.ceiling[:, self.traces])
        self._first_level = np.minimum(_middle(evidence.power[:, self.traces]), self._ceiling)
        self.level = self._first_level
        highest = 0.5 - 0.25 / size  # cycles a trace
        self._wavenumbers = waves_for(
            np.ones(len(data)), np.array([[-highest, highest]]), [2 * size]
        )
        dips = len(waves.slownesses)
        self._dips = np.full((dips, data.shape[3]), 1 / dips, np.float32)
        self._colour = np.full((len(data), 2 * size, data.shape[3]), 1 / (2 * size), np.float32)

    def follow(self, coarse: "_Fit") -> None:
        count = len(self.level)
        change = refined(coarse.level / coarse._first_level, count)
        self.level = np.minimum(self.level * change, self._ceiling)
        self._dips = coarse._dips
        self._colour = refined(coarse._colour, count)

    def solve(self, noisy: Array, unfitted: Array, is_last: bool) -> None:
        lags, pairs = self._waves.lags(self._positions)
        self._prior = self._dips * self.level[:, None]
        solution, self._sums = solve_coloured(
            covariances(*lags, self._prior),
            covariances(*self._wavenumbers.lags(self._positions)[0], self._colour),
            pairs,
            np.sqrt((1 - _WHITE) * noisy),
            unfitted + _WHITE * noisy,
            self._data,
            with_sums=not is_last,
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
        blur = _thinned(_LEVEL_BLUR, self._step)
        self.level = self.level * _ratio(held.sum(1), expected.sum(1), blur)
        self.level = np.minimum(self.level, self._ceiling)

        even = self.residual * (sine_taper(len(self._positions))[:, None] / np.sqrt(left))[:, None]
        colour = spectral_power(self._wavenumbers.stack(self._positions, even))
        colour = bell(colour, _thinned(_COLOUR_BLUR, self._step))
        faintest = np.sort(colour, axis=1)[:, -min(_BINS_A_WAVE * modes, colour.shape[1]), None]
        self._colour = _shares(np.maximum(colour, faintest) + np.float32(1e-9), 1)


def _thinned(widths: Sequence[float], step: int) -> list[float]:
    return [widths[0] / step, *widths[1:]]


def refined(coarse: Array, count: int) -> Array:
    """Linearly between the coarse frequencies, to all `count`."""
    places = np.clip((np.arange(count) - _COARSE // 2) / _COARSE, 0, len(coarse) - 1)
    shares = np.maximum(1 - np.abs(places[:, None] - np.arange(len(coarse))), 0)
    return np.tensordot(shares.astype(np.float32), coarse, 1)


def _middle(values: Array) -> Array:
    """The median across traces."""
    return lower_median(values.swapaxes(1, 2))


def _ratio(held: Array, expected: Array, widths: Sequence[float]) -> Array:
    return (blurred(held, widths) / (blurred(expected, widths) + np.float32(1e-20))).clip(0.01, 100)


def _shares(powers: Array, axis: int) -> Array:
    return np.asarray(powers / powers.sum(axis=axis, keepdims=True))
