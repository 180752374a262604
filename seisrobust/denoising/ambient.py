"""The power of ambient noise, by frequency, trace and time window.

Each trace has its own level and colour, which drift with time. What dies away with the shot is the
shot's, however scattered, and is not counted.
"""

import numpy as np
from scipy import ndimage

from seisrobust.arrays import Array
from seisrobust.kernels.ranks import median_among, ranked_among
from seisrobust.kernels.smoothing import smooth

_WINDOWS = 7  # over which a level is a median: more are steadier, and follow its drift less
_MEDIAN_TO_MEAN = 1.1  # for the power of noise, as it is averaged here
_FALL = 10  # times that the noise may fall for good, from any time to a later one
# Times both the trace's level and its neighbours' power: less takes scattered arrivals for bursts.
_BURST = 7
# Share of a window that must be outside the mutes, for it to count: less lets a mute lower the
# level.
_RECORDED = 0.5
_TINY = np.float32(1e-12)


def noise_power(power: Array, recorded: Array, neighbours: Array) -> Array:
    """From the `power` of a residual, of which each trace and window has a share `recorded`."""
    power = smooth(_unmuted(power, recorded), 3, 0.5) + _TINY
    level = _MEDIAN_TO_MEAN * _running_median(power)
    later = np.minimum.accumulate(level[..., ::-1], axis=2)[..., ::-1]
    level = np.minimum(level, _FALL * later)
    is_burst = power > _BURST * np.maximum(level, median_among(power, neighbours))
    return np.where(is_burst, power, level)


def _unmuted(power: Array, recorded: Array) -> Array:
    """A muted window takes the power of the nearest one that is not."""
    if (recorded == 1).all():
        return power
    muted = recorded < np.minimum(_RECORDED, recorded.max(axis=1, keepdims=True))
    far = power.shape[2]  # any other trace is
    nearest = ndimage.distance_transform_edt(muted, (far, 1), False, return_indices=True)
    return (power / np.maximum(recorded, _TINY))[:, nearest[0], nearest[1]]


def _running_median(power: Array) -> Array:
    along = np.ascontiguousarray(power.swapaxes(1, 2))
    around = np.pad(np.arange(power.shape[2]), _WINDOWS // 2, "reflect")
    spans = np.lib.stride_tricks.sliding_window_view(around, _WINDOWS).copy()
    return ranked_among(along, spans, _WINDOWS // 2).swapaxes(1, 2)
