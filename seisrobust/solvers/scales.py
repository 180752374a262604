"""How much an operator magnifies."""

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.operators.base import Operator, shared


def largest_eigenvalue(operator: Operator, iterations: int = 12) -> float:
    """Of AᴴA, by power iteration, with a margin since that approaches it from below."""
    data, value = _signs(operator := shared(operator)), 0.0
    for _ in range(iterations):
        data = operator.forward(operator.adjoint(data / np.float32(energy(data) ** 0.5 or 1)))
        value = energy(data) ** 0.5
    return 1.1 * value or 1.0


def column_norm(operator: Operator) -> float:
    """The length of a full column: the deviation of the adjoint of noise of unit variance."""
    operator = shared(operator)
    response = np.abs(operator.adjoint(_signs(operator)))
    full = response[response > 0.05 * response.max()]
    return (energy(full) / len(full)) ** 0.5 if len(full) else 1.0


def _signs(operator: Operator) -> Array:
    return np.random.default_rng(0).choice(np.array([-1, 1], np.float32), operator.data_shape)
