"""The filter for a (lines, traces, samples) cube whose noise is white and of unit power."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from seisrobust.arrays import Array, power
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.kernels.jit import kernel

_THRESHOLD = 2.2  # times the noise power
# Deviations of the bell over which an event is rescaled: fewer restore noise too.
_NEAR_TRACES, _NEAR_PERIODS = 4, 0.5
_DAMPING = 0.1  # of the noise power: a weaker result is not worth rescaling
_NEIGHBOUR = np.float32(0.12)  # each neighbour's share in a coefficient's smoothed power


def pilot(cube: Array, frame: WindowedFourier) -> Array:
    """The coefficients that stand out from the noise, shrunk."""
    shares = iter(_coverage(frame, cube))

    def shrink(column: Array) -> None:
        _shrink(column, np.float32(_THRESHOLD * next(shares)))

    return frame.filter(cube, shrink)


def filtered(cube: Array, frames: Sequence[WindowedFourier], period: float) -> Array:
    """Wiener gains from a pilot estimate, averaged over `frames`. `period` is in samples."""
    guide = np.mean([pilot(cube, frame) for frame in frames], axis=0)
    signal = np.mean([_wiener(cube, guide, frame) for frame in frames], axis=0)
    return _undimmed(cube, signal, period)


def _wiener(cube: Array, guide: Array, frame: WindowedFourier) -> Array:
    pairs = zip(map(power, frame.columns(guide)), _coverage(frame, cube), strict=True)
    gains = [signal / (signal + np.float32(noise + 1e-30)) for signal, noise in pairs]

    def scale(column: Array) -> None:
        column *= gains.pop(0)

    return frame.filter(cube, scale)


def _undimmed(cube: Array, signal: Array, period: float) -> Array:
    """Gains dim weak events and outer traces. Scale those up until the residual is free of them."""
    axes = 1 + (len(cube) > 1)
    widths = (
        np.array([_NEAR_TRACES * (axes - 1), _NEAR_TRACES, _NEAR_PERIODS * period * axes]) / axes
    )
    left, kept = (
        ndimage.gaussian_filter(each * signal, widths, truncate=2.5)
        for each in (cube - signal, signal)
    )
    chance = axes * np.sqrt(kept / np.float32(np.prod(2 * np.sqrt(np.pi) * widths[widths > 0])))
    return signal * (1 + np.clip((left - chance) / (kept + np.float32(_DAMPING)), 0, 2))


def _coverage(frame: WindowedFourier, cube: Array) -> Array:
    """Windows that hang over an edge hold less noise."""
    return frame.coverage(np.ones(cube.shape[:2], bool))


def _shrink(column: Array, threshold: np.float32) -> None:
    """c ← c max(0, 1 − threshold / |c|²), with |c|² smoothed over its neighbours."""
    _shrink_rows(column.reshape(*column.shape[:2], -1).view(np.float32), threshold)


@kernel
def _shrink_rows(column: Array, threshold: np.float32) -> None:
    lines, traces, size = column.shape[0], column.shape[1], column.shape[2] // 2
    side, centre = _NEIGHBOUR, np.float32(1 - 2 * _NEIGHBOUR)
    raw, smooth = np.zeros(size + 2, np.float32), np.empty((lines, traces, size), np.float32)
    for y, x in np.ndindex(lines, traces):
        c, out = column[y, x], smooth[y, x]
        for n in range(size):
            raw[n + 1] = c[2 * n] * c[2 * n] + c[2 * n + 1] * c[2 * n + 1]
        for n in range(size):
            out[n] = centre * raw[n + 1] + side * (raw[n] + raw[n + 2])
    for y, x in np.ndindex(lines, traces):
        left, right = smooth[y, x - 1], smooth[y, (x + 1) % traces]
        above, below = smooth[y - 1, x], smooth[(y + 1) % lines, x]
        c, own = column[y, x], smooth[y, x]
        for n in range(size):
            level = own[n] * (centre - side - side) + side * (
                left[n] + right[n] + above[n] + below[n]
            )
            raw[n + 1] = max(level - threshold, np.float32(0)) / (level + np.float32(1e-30))
        for n in range(size):
            c[2 * n] *= raw[n + 1]
            c[2 * n + 1] *= raw[n + 1]
