"""What the sparse solvers share: their result, thresholds, and measures of operators and noise."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.operators.base import Operator


class Solution(NamedTuple):
    model: Array
    iterations: int  # applications of the operator and its adjoint


def soft_threshold(values: Array, threshold: Array | float) -> Array:
    """Shrink each magnitude by `threshold`, to no less than zero."""
    if not np.iscomplexobj(values):
        return values - np.clip(values, -threshold, threshold)
    magnitude = np.abs(values)
    return values * (np.maximum(magnitude - threshold, 0) / (magnitude + np.float32(1e-30)))


def robust_deviation(values: Array) -> float:
    """The standard deviation of Gaussian values, from their median size. Zeros are mutes."""
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) / 0.6745 if len(sizes) else 0.0


def loud_level(data: Array) -> float:
    """The amplitude of strong signal: a typical trace's, less its two or three largest samples."""
    return float(np.median(np.quantile(np.abs(data), 0.98, axis=-1))) or float(np.abs(data).max())


def largest_eigenvalue(operator: Operator, iterations: int = 12) -> float:
    """Of AᴴA, by power iteration, with a margin since that approaches it from below."""
    data, value = _signs(operator), 0.0
    for _ in range(iterations):
        data = operator.forward(operator.adjoint(data / np.float32(energy(data) ** 0.5 or 1)))
        value = energy(data) ** 0.5
    return 1.1 * value or 1.0


def column_norm(operator: Operator) -> float:
    """The length of a full column: the deviation of the adjoint of noise of unit variance."""
    response = np.abs(operator.adjoint(_signs(operator)))
    return float(np.sqrt(np.mean(response[response > 0.05 * response.max()] ** 2)))


def relative_change(new: Array, old: Array) -> float:
    return (energy(new - old) / (energy(new) or 1)) ** 0.5


def _signs(operator: Operator) -> Array:
    return np.random.default_rng(0).choice(np.array([-1, 1], np.float32), operator.data_shape)
