"""The power of ambient noise, by frequency, trace and time window.

Each trace has its own level and colour, which drift with time. The noise is no stronger than the
trace was when it was quiet, and what dies away on all traces together is the shot's, however
scattered.
"""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.ranks import median_among, ranked_among
from seisrobust.kernels.smoothing import smooth

_WINDOWS = 5  # over which a level is a median
_FADING = 1.3  # times its later level, that the noise of many traces may have by chance
_OVER_QUIET = 2.7  # times a trace's quietest power, that its steady noise may have on average
_TINY = np.float32(1e-12)


def noise_power(
    residual: Array, neighbours: Array, ambient: Array, most: Array, bursts: Array
) -> Array:
    """From the power of a `residual`. It exceeds the `ambient` only up to that of `bursts`.

    Where the usual power of a trace's `neighbours` exceeds `most`, its own is scaled down too.
    """
    residual = smooth(residual, 3, 0.5) + _TINY
    level = _running_median(residual)
    usual = median_among(level, neighbours)
    most = np.minimum(most, _FADING * _from_then_on(usual))
    level *= np.minimum(most / usual, 1)
    return np.maximum(within_ambient(level, ambient), np.minimum(residual, bursts)) + _TINY


def within_ambient(power: Array, ambient: Array) -> Array:
    """With the peaks of each spectrum cut off, until it has no more than its trace's noise can."""
    room = np.asarray(_OVER_QUIET * len(power) * ambient, np.float32)
    return np.minimum(power, _ceilings(np.ascontiguousarray(power, np.float32), room))


@kernel
def _ceilings(power: Array, room: Array) -> Array:
    """By Newton's method from below, on the sum of each spectrum under its ceiling."""
    frequencies, traces, windows = power.shape
    ceilings = np.empty((traces, windows), np.float32)
    under = np.empty(windows, np.float32)
    cut = np.empty(windows, np.float32)
    for x in range(traces):
        ceiling = ceilings[x]
        ceiling[:] = room[x] / frequencies
        for _ in range(4):
            under[:] = 0
            cut[:] = 0
            for f in range(frequencies):
                row = power[f, x]
                for w in range(windows):
                    under[w] += min(row[w], ceiling[w])
                    cut[w] += np.float32(row[w] > ceiling[w])
            for w in range(windows):
                ceiling[w] += (room[x] - under[w]) / max(cut[w], np.float32(1))
    return ceilings


def _from_then_on(power: Array) -> Array:
    """The geometric mean of each window and all later ones."""
    later = np.tri(power.shape[2], dtype=np.float32)
    logs = np.log(power).reshape(-1, len(later))  # one product is faster than many small ones
    return np.exp(logs @ (later / later.sum(axis=0))).reshape(power.shape)


def _running_median(power: Array) -> Array:
    along = np.ascontiguousarray(power.swapaxes(1, 2))
    around = np.pad(np.arange(power.shape[2]), _WINDOWS // 2, "reflect")
    spans = np.lib.stride_tricks.sliding_window_view(around, _WINDOWS).copy()
    return np.ascontiguousarray(ranked_among(along, spans, _WINDOWS // 2).swapaxes(1, 2))
