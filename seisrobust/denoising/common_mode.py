"""Noise that is the same on all channels at one time, as a fibre's interrogator adds it."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather


def common_mode(gather: Gather) -> Array:
    """The median of the whole gather's channels, scaled to fit each trace."""
    whole = gather.overview or gather
    shared = np.median(whole.samples[whole.live], axis=0)
    shared /= np.abs(shared).max() or 1
    gains = gather.samples @ shared / (gather.recorded @ shared**2 + np.float32(1e-30))
    return gains[:, None] * shared * gather.recorded
