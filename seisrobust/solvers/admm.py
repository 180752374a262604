"""The ℓ1-ℓ1 problem by the alternating direction method of multipliers (Lin and Sacchi 2020)."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator
from seisrobust.solvers import fista
from seisrobust.solvers.common import (
    Solution,
    largest_eigenvalue,
    loud_level,
    relative_change,
    soft_threshold,
)


def solve(
    operator: Operator,
    data: Array,
    trade_off: float,
    rounds: int,
    iterations: int,
    tolerance: float,
) -> Solution:
    """Minimise ‖r‖₁ + trade_off ‖m‖₁ subject to r = A m − d."""
    eigenvalue = largest_eigenvalue(operator)
    rho = 1 / (loud_level(data) or 1)
    model, predicted, dual = (
        np.zeros_like(operator.adjoint(data)),
        np.zeros_like(data),
        np.zeros_like(data),
    )
    total = 0
    for _ in range(rounds):
        residual = soft_threshold(predicted - data - dual, 1 / rho)
        target = residual + data + dual
        model, used = fista.solve(operator, target, trade_off / rho, eigenvalue, iterations, model)
        previous, predicted = predicted, operator.forward(model)
        dual += residual - predicted + data
        total += used + 1
        if model.any() and relative_change(predicted, previous) < tolerance:
            break
    return Solution(model, total)
