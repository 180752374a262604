"""Checks of what a user gives to make an operator."""

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.errors import InputError, ShapeError


def finite(values: ArrayLike, name: str, *dimensions: int) -> Array:
    """An argument of a constructor, as an array with one of those numbers of `dimensions`."""
    array = np.asarray(values, float)
    if array.ndim not in dimensions or not array.size:
        allowed = " or ".join(map(str, dimensions))
        raise ShapeError(f"{name} must be a {allowed}-D array with values, not {array.shape}")
    if np.ma.is_masked(values) or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, with no mask")
    return array


def check_time_axis(samples: int, dt: float) -> None:
    if not (samples >= 1 and 0 < dt < np.inf):
        raise InputError(f"samples and dt must be above zero, not {samples} and {dt}")


def apex_of_each(apexes: ArrayLike, moveouts: Array) -> Array:
    given = finite(apexes, "apexes", 0, 1)
    if given.size not in (1, len(moveouts)):
        raise ShapeError(f"apexes has shape {given.shape}, and the moveouts {moveouts.shape}")
    return np.broadcast_to(given, len(moveouts))
