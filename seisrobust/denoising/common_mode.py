"""Noise that is the same on all channels at one time, as a fibre's interrogator adds it.

A shot is tied to its own place, so it is not the same in distant parts of a gather.
"""

import numpy as np

from seisrobust.arrays import Array, ramp, spread_over
from seisrobust.core.averages import local_power
from seisrobust.core.gather import OVERVIEW, Gather

_PARTS = 5  # of a gather, that must agree
_DISAGREE = 0.5, 0.25  # their differences' power over its own, from none of it counting to all
_VARIES = 4  # times its usual power, that it may have there
_WINDOWS = 24  # in a record, over which powers are averaged
_TINY = np.float32(1e-20)


def common_mode(gather: Gather) -> Array:
    """The median of the whole gather's channels, scaled to fit each trace."""
    whole = gather.overview or gather
    some = whole.take(spread_over(len(whole.samples), OVERVIEW))  # those that a tile is shown
    traces = some.samples[some.live] / np.float32(gather.unit if gather.overview else 1)
    if not len(traces):
        return np.zeros_like(gather.samples)
    length = max(traces.shape[1] // _WINDOWS, 8)
    shared = np.median(traces, axis=0)
    parts = np.array_split(traces, min(_PARTS, len(traces)))
    apart = np.array([np.median(part, axis=0) - shared for part in parts])
    disagreement = np.median(local_power(apart, length), axis=0)
    power = local_power(shared[None], length)[0] + _TINY
    agreed = ramp(disagreement / power, *_DISAGREE)
    # It goes on under the arrivals, where the parts cannot agree.
    steady = np.minimum(_VARIES * np.median(agreed * power) / power, 1)
    shared *= np.maximum(agreed, steady)

    # A trace's quiet times tell its gain, and its arrivals do not.
    weights = gather.recorded / (local_power(gather.samples - shared, length) + _TINY)
    weights /= weights.max(axis=1, keepdims=True) + _TINY
    gains = (weights * gather.samples) @ shared / (weights @ shared**2 + _TINY)
    return gains[:, None] * shared * gather.recorded
