"""The amplitudes of the noise and the signal."""

import numpy as np

from seisrobust.arrays import Array

_NORMAL_MAD = 0.6745  # the median magnitude of a unit normal variable
_PEAK = 0.98  # quantile of a trace's magnitudes: higher follows spikes


def robust_deviation(values: Array) -> float:
    """The standard deviation of Gaussian values, from their median size. Zeros are mutes."""
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) / _NORMAL_MAD if len(sizes) else 0.0


def peak_level(data: Array) -> float:
    """The amplitude of strong signal: a typical trace's, less its two or three largest samples."""
    return float(np.median(np.quantile(np.abs(data), _PEAK, axis=-1))) or float(np.abs(data).max())
