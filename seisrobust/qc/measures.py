"""Signal-to-noise ratio and signal leakage."""

import numpy as np
from scipy.ndimage import uniform_filter

from seisrobust.arrays import Array

_MOST_DB = 300.0  # stands for "identical", which JSON cannot say as infinity
_SMOOTHING = (9, 21)  # traces and samples; applied twice, so a triangle


def decibels(signal: float, error: float) -> float:
    """10 log10 of a ratio of energies."""
    if not (signal and error):
        return -_MOST_DB if error else _MOST_DB
    return float(np.clip(10 * np.log10(signal / error), -_MOST_DB, _MOST_DB))


def similarity(kept: Array, removed: Array) -> tuple[float, float]:
    """Sums over a gather whose ratio is the mean local correlation of `kept` and `removed`.

    Noise is unrelated to the signal that stays, so their local correlation is near zero. It nears
    one where signal was taken out. The mean is weighted by the two local amplitudes.
    """
    scale = max(float(np.abs(kept).max()), float(np.abs(removed).max()))
    if not scale:
        return 0.0, 0.0
    kept, removed = kept / np.float64(scale), removed / np.float64(scale)
    shared, first, second = (
        uniform_filter(uniform_filter(each, _SMOOTHING), _SMOOTHING)
        for each in (kept * removed, kept**2, removed**2)
    )
    bound = np.sqrt(np.maximum(first, 0) * np.maximum(second, 0))
    return float(np.minimum(np.abs(shared), bound).sum()) * scale**2, float(bound.sum()) * scale**2
