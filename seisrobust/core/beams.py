"""Slownesses that all frequencies share, along three or four axes and off any grid."""

import numpy as np

from seisrobust.arrays import Array, energy, power
from seisrobust.core.spectrum import Spectrum

# Times one trace's energy, that the best plane wave through noise may explain.
CHANCE = 7
_NEAR = 200  # central traces that are scanned
# Slownesses an axis, and periods between them a deviation of position away.
_COUNT, _STEP = 15, 0.2
_FREQUENCIES = 12  # that are fitted
_DAMPING = 1e-4  # events of nearly one slowness cannot be told apart at low frequencies
# Shares of the signal's power, between which those frequencies lie.
_SPAN = 0.04, 0.96


class Beams:
    """Plane waves through traces at `positions`. Spectra are (frequency, trace)."""

    def __init__(self, positions: Array, length: int, spectrum: Spectrum) -> None:
        self._positions, self._length = positions - positions.mean(axis=0), length
        self._near = np.argsort(power(self._positions).sum(axis=1), kind="stable")[:_NEAR]
        hertz = np.fft.rfftfreq(length, spectrum.dt)
        shares = np.cumsum(np.interp(hertz, spectrum.hertz, spectrum.signal))
        self._bins = np.searchsorted(shares / shares[-1], np.linspace(*_SPAN, _FREQUENCIES))
        self._omegas = (2 * np.pi * hertz[self._bins]).astype(np.float32)
        near = self._positions[self._near] - self._positions[self._near].mean(axis=0)
        deviations = near.std(axis=0)
        steps = _STEP * spectrum.period / np.where(deviations > 0, deviations, np.inf)
        self._grid = np.outer(steps, np.arange(_COUNT) - _COUNT // 2)
        # The phases of the grid are the products of those of two halves of the axes.
        halves = np.split(self._grid[..., None] * near.T[:, None], [2])
        self._halves = [turned(self._omegas[:, None, None] * _sums(half)) for half in halves]

    def spectra(self, traces: Array) -> Array:
        return np.fft.rfft(traces, self._length)[:, self._bins].T.copy()

    def strongest(self, spectra: Array) -> Array:
        """The slowness with most energy over all frequencies, on the central traces."""
        (first, second), near = self._halves, spectra[:, self._near]
        scan = power((first * near[:, None]) @ second.swapaxes(1, 2)).sum(axis=0)
        cell = np.unravel_index(scan.argmax(), [_COUNT] * len(self._grid))
        start = self._grid[np.arange(len(self._grid)), cell]
        return _refined(near, self._omegas, self._positions[self._near], start[None], 2)[0][0]

    def refined(self, spectra: Array, slownesses: Array, steps: int = 3) -> tuple[Array, Array]:
        """Those near `slownesses` that together fit all traces best, and what they leave."""
        return _refined(spectra, self._omegas, self._positions, slownesses, steps)


def fitted(spectra: Array, waves: Array, noise: float = 0) -> Array:
    """Amplitudes of (frequency, event, trace) `waves` in (frequency, any, trace) `spectra`.

    `noise` is its power over that of an event.
    """
    adjoint = waves.conj().swapaxes(1, 2)
    damping = float(_DAMPING * waves.shape[2] + noise) * np.eye(waves.shape[1], dtype=np.float32)
    return np.asarray(spectra @ adjoint @ np.linalg.inv(waves @ adjoint + damping))


def turned(angles: Array) -> Array:
    """exp(i angles), in single precision."""
    angles = angles.astype(np.float32, copy=False)
    phases = np.empty(angles.shape, np.complex64)
    phases.real, phases.imag = np.cos(angles), np.sin(angles)
    return phases


def _refined(
    spectra: Array, omegas: Array, positions: Array, slownesses: Array, steps: int
) -> tuple[Array, Array]:
    """By Gauss-Newton steps with the amplitudes projected out. A step that loses ends them."""
    where, best = positions.T.astype(np.float32), (slownesses, spectra)
    for step in range(steps + 1):
        waves = turned(-omegas[:, None, None] * (slownesses.astype(np.float32) @ where))
        amplitudes = fitted(spectra[:, None], waves)
        residual = spectra - (amplitudes @ waves)[:, 0]
        if step and energy(residual) >= energy(best[1]):
            break
        best = slownesses, residual
        if step < steps:
            events = -1j * omegas[:, None, None] * amplitudes.swapaxes(1, 2) * waves
            slopes = (events[:, :, None] * where).reshape(len(omegas), -1, len(positions))
            slopes = (slopes - fitted(slopes, waves) @ waves).view(np.float32)
            normal = (slopes @ slopes.swapaxes(1, 2)).sum(axis=0, dtype=float)
            gradient = (slopes @ residual.view(np.float32)[..., None]).sum(axis=0, dtype=float)
            change = np.linalg.lstsq(normal, gradient, rcond=1e-6)[0]
            slownesses = slownesses + change.reshape(slownesses.shape)
    return best


def _sums(delays: Array) -> Array:
    """Of (axis, slowness, trace), those of every combination of slownesses."""
    return delays[0] if len(delays) == 1 else np.concatenate(delays[0][:, None] + delays[1])
