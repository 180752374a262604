"""What windowed f-k coefficients tell of the signal and the noise."""

import numpy as np

from seisrobust.arrays import Array, Mask, power, spread_over
from seisrobust.core.windowed_fourier import WindowedFourier

_SAMPLED = 6  # columns of windows that are looked at
# A share of the fullest column's live traces, for another to count.
_COVERED = 0.7


def peak_powers(frame: WindowedFourier, cube: Array) -> Array:
    """For each frequency, of windows on single lines."""
    return next(frame.line_powers(cube)).max(axis=(1, 2, 3, 4))


def noise_power(frame: WindowedFourier, cube: Array, live: Mask) -> Array:
    """For each time window and frequency.

    Signal gathers at a few wavenumbers, so the lower quartile over all of them is noise, whose
    power is exponentially distributed. Muted windows do not count.
    """
    coverage = frame.coverage(live)
    full = np.flatnonzero(coverage >= _COVERED * coverage.max())
    chosen = full[spread_over(len(full), _SAMPLED)]
    powers = np.concatenate([
        power(column).reshape(-1, *column.shape[2:]) / np.float32(share)
        for share, column in zip(coverage[chosen], frame.columns(cube, chosen), strict=True)
    ])  # fmt: skip
    ranked = np.sort(np.moveaxis(powers, 0, -1).copy())
    muted = (ranked == 0).sum(axis=-1, keepdims=True)
    quartile = (muted + (len(powers) - muted) // 4).clip(max=len(powers) - 1)
    return np.take_along_axis(ranked, quartile, -1)[..., 0] / np.float32(np.log(4 / 3))
