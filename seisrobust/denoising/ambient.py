"""The power of ambient noise, by frequency, trace and time window.

Each trace has its own level and colour, which drift with time. What dies away with the shot is the
shot's, however scattered, and is not counted.
"""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.ranks import median_among, ranked_among
from seisrobust.kernels.smoothing import smooth

_WINDOWS = 5  # over which a level is a median
_FALL = 4  # times that the noise may fall for good, from any time to a later one
# Times both the trace's level and its neighbours' power.
_BURST = 7
_TINY = np.float32(1e-12)


def noise_power(power: Array, neighbours: Array) -> Array:
    """From the `power` of a residual."""
    power = smooth(power, 3, 0.5) + _TINY
    level = _running_median(power)
    later = np.minimum.accumulate(level[..., ::-1], axis=2)[..., ::-1]
    level = np.minimum(level, _FALL * later)
    is_burst = power > _BURST * np.maximum(level, median_among(power, neighbours))
    return np.where(is_burst, power, level)


def _running_median(power: Array) -> Array:
    along = np.ascontiguousarray(power.swapaxes(1, 2))
    around = np.pad(np.arange(power.shape[2]), _WINDOWS // 2, "reflect")
    spans = np.lib.stride_tricks.sliding_window_view(around, _WINDOWS).copy()
    return ranked_among(along, spans, _WINDOWS // 2).swapaxes(1, 2)
