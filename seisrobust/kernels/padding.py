"""The width of the vector lanes, and arrays that fill them."""

import numpy as np

from seisrobust.arrays import Array

WIDTH = 8


def padded(values: Array) -> Array:
    """Contiguous float32, with zeros added to the last axis up to whole lanes."""
    count = values.shape[-1]
    if not count % WIDTH:
        return np.ascontiguousarray(values, np.float32)
    result = np.zeros((*values.shape[:-1], count + -count % WIDTH), np.float32)
    result[..., :count] = values
    return result
