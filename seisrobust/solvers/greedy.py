"""Greedy least squares: conjugate gradients on the strongest coefficients, round after round."""

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.operators.base import Operator
from seisrobust.solvers import least_squares
from seisrobust.solvers.common import Solution


def solve(
    operator: Operator,
    data: Array,
    threshold: float,
    residual_ratio: float,
    rounds: int,
    iterations: int,
) -> Solution:
    """Each round fits the residual where its adjoint is above `threshold` times the peak."""
    residual, total = data.copy(), 0
    model = np.zeros(operator.model_shape, np.float32)
    for _ in range(rounds):
        image = np.abs(operator.adjoint(residual))
        chosen = image >= threshold * image.max()
        subspace = operator.restrict(chosen)
        update, used = least_squares.solve(subspace, residual, iterations)
        model[chosen] += update
        residual -= subspace.forward(update)
        total += used + 1
        if energy(residual) <= residual_ratio**2 * energy(data):
            break
    return Solution(model, total)
