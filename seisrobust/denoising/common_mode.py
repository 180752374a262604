"""Noise that is the same on all channels at one time, as a fibre's interrogator adds it."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather

_STRETCH = 50  # samples that share a weight: enough to measure their power to a fifth
_STEADY = 0.1  # of a channel's median power, added to each misfit: less lets one stretch rule


def common_mode(gather: Gather) -> Array:
    """The median of the whole gather's channels, scaled to fit each trace where that is quiet."""
    whole = gather.overview or gather
    shared = np.median(whole.samples[whole.live], axis=0)
    shared /= np.abs(shared).max() or 1
    starts = np.arange(0, len(shared), _STRETCH)
    own, cross, norm = (
        np.add.reduceat(each * gather.recorded, starts, axis=1, dtype=np.float64)
        for each in (gather.samples**2, gather.samples * shared, shared**2)
    )
    gains = np.zeros((len(own), 1))
    for _ in range(2):
        misfit = own - 2 * gains * cross + gains**2 * norm
        weights = 1 / (misfit + _STEADY * np.median(own, axis=1, keepdims=True) + 1e-20)
        sums = [(weights * each).sum(axis=1, keepdims=True) for each in (cross, norm)]
        gains = sums[0] / (sums[1] + 1e-30)
    return gains.astype(np.float32) * shared * gather.recorded
