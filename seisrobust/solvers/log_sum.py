"""Penalties sparser than ℓ1, by majorisation-minimisation: CS-LHR's log-sum, and ℓp."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator
from seisrobust.solvers import fista
from seisrobust.solvers.common import Solution, largest_eigenvalue


def solve(
    operator: Operator,
    data: Array,
    penalty: float,
    delta: float,
    rounds: int,
    iterations: int,
    p: float = 0,
) -> Solution:
    """Minimise ½‖d − A m‖² + λ Σ log(|m| + δ), or for p > 0, ½‖d − A m‖² + λ Σ (|m| + δ)ᵖ.

    It starts from the ℓ1 solution for `penalty`, and δ is `delta` times that solution's peak. Each
    round minimises the tangent at the last model: an ℓ1 problem with weights (|m| + δ)^(p − 1).
    λ is such that a coefficient of zero keeps the weight `penalty`.
    """
    eigenvalue = largest_eigenvalue(operator)
    model, total = fista.solve(operator, data, penalty, eigenvalue, iterations)
    knee = delta * float(np.abs(model).max())
    for _ in range(rounds if knee else 0):
        weights = penalty * (np.abs(model) / knee + 1) ** (p - 1)
        model, used = fista.solve(operator, data, weights, eigenvalue, iterations, model)
        total += used
    return Solution(model, total)
