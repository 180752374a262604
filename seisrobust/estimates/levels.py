"""How loud the noise and the signal are."""

import numpy as np

from seisrobust.arrays import Array


def robust_deviation(values: Array) -> float:
    """The standard deviation of Gaussian values, from their median size. Zeros are mutes."""
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) / 0.6745 if len(sizes) else 0.0


def loud_level(data: Array) -> float:
    """The amplitude of strong signal: a typical trace's, less its two or three largest samples."""
    return float(np.median(np.quantile(np.abs(data), 0.98, axis=-1))) or float(np.abs(data).max())
