"""Gains for columns of windowed f-k coefficients, and the noise level that sets them."""

import numpy as np

from seisrobust.arrays import Array, Mask, power
from seisrobust.operators.jit import kernel
from seisrobust.operators.windowed_fourier import WindowedFourier

_NEIGHBOUR = np.float32(0.12)  # each neighbour's share in a coefficient's smoothed power
_MOST_COLUMNS = 24  # of a section; those of a cube hold many more wavenumbers each


def shrink(column: Array, threshold: Array, across_frequency: bool = True) -> None:
    """c ← c max(0, 1 − threshold / |c|²), with |c|² smoothed over its neighbours.

    `threshold` is a power, for each time window and frequency.
    """
    rows = column.reshape(*column.shape[:2], -1).view(np.float32)
    powers = threshold.astype(np.float32, copy=False).reshape(-1)
    _shrink(rows, powers, _NEIGHBOUR * across_frequency)


def peak_power(frame: WindowedFourier, cube: Array) -> float:
    return max(float(power(column).max()) for column in frame.columns(cube))


def spread(frame: WindowedFourier, cube: Array) -> float:
    """The coefficients' summed magnitude over what it would be were the traces' phases random."""
    total = random = 0.0
    for column in frame.columns(cube):
        size = np.abs(column)
        total += float(size.mean(axis=(0, 1)).sum())
        random += float(np.sqrt((size**2).mean(axis=(0, 1))).sum())
    return total / random


def noise_power(frame: WindowedFourier, cube: Array, live: Mask) -> Array:
    """Noise power for each time window and frequency.

    Signal gathers at a few wavenumbers, so the lower quartile over all of them is noise, whose
    power is exponentially distributed. Muted windows do not count.
    """
    coverage = np.array(list(frame.coverage(live)))
    full = np.flatnonzero(coverage >= 0.7 * coverage.max())
    chosen = full[:: 1 + len(full) // (_MOST_COLUMNS if len(cube) == 1 else _MOST_COLUMNS // 4)]
    powers = np.concatenate([
        power(column).reshape(-1, *column.shape[2:]) / np.float32(share)
        for share, column in zip(coverage[chosen], frame.columns(cube, chosen), strict=True)
    ])  # fmt: skip
    ranked = np.sort(np.moveaxis(powers, 0, -1).copy())
    muted = (ranked == 0).sum(axis=-1, keepdims=True)
    quartile = (muted + (len(powers) - muted) // 4).clip(max=len(powers) - 1)
    return np.take_along_axis(ranked, quartile, -1)[..., 0] / np.float32(np.log(4 / 3))


@kernel
def _shrink(column: Array, threshold: Array, beside: np.float32) -> None:
    lines, traces, size = column.shape[0], column.shape[1], len(threshold)
    side, centre = _NEIGHBOUR, np.float32(1 - 2 * _NEIGHBOUR)
    raw, smooth = np.zeros(size + 2, np.float32), np.empty((lines, traces, size), np.float32)
    for y, x in np.ndindex(lines, traces):
        c, out = column[y, x], smooth[y, x]
        for n in range(size):
            raw[n + 1] = c[2 * n] * c[2 * n] + c[2 * n + 1] * c[2 * n + 1]
        for n in range(size):
            out[n] = (np.float32(1) - beside - beside) * raw[n + 1] + beside * (raw[n] + raw[n + 2])
    for y, x in np.ndindex(lines, traces):
        left, right = smooth[y, x - 1], smooth[y, (x + 1) % traces]
        above, below = smooth[y - 1, x], smooth[(y + 1) % lines, x]
        c, own = column[y, x], smooth[y, x]
        for n in range(size):
            level = own[n] * (centre - side - side) + side * (
                left[n] + right[n] + above[n] + below[n]
            )
            raw[n + 1] = max(level - threshold[n], np.float32(0)) / (level + np.float32(1e-30))
        for n in range(size):
            c[2 * n] *= raw[n + 1]
            c[2 * n + 1] *= raw[n + 1]
