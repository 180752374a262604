"""The scalar under which header fields hold some true values."""

import numpy as np

from seisrobust.arrays import Array

_SCALARS = 1, -10, -100, -1000, -10000


def scalar_for(values: Array, bits: int = 32) -> int:
    """The coarsest that holds them exactly, or else the finest under which they fit."""
    largest = np.abs(values).max(initial=0)
    fitting = [each for each in _SCALARS if largest * abs(each) < 2 ** (bits - 1) - 1] or [1]
    for scalar in fitting:
        stored = values * abs(scalar)
        if np.allclose(stored, stored.round(), rtol=0, atol=1e-4):
            return scalar
    return fitting[-1]
