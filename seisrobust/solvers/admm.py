"""The ℓ1-ℓ1 problem by the alternating direction method of multipliers (Lin and Sacchi 2020)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import l1_norm, relative_change
from seisrobust.core.levels import peak_level
from seisrobust.operators.foreign import problem
from seisrobust.solvers.fista import shrinkage, soft_threshold
from seisrobust.solvers.scales import column_norm, largest_eigenvalue
from seisrobust.solvers.solution import Solution, require_range


def admm(
    operator: Any,
    data: ArrayLike,
    *,
    weight: float | None = None,
    rounds: int = 60,
    iterations: int = 5,
    tolerance: float = 0.001,
    stiffening: float = 1,
) -> Solution:
    """Minimise ‖r‖₁ + λ ‖m‖₁ subject to r = A m − d, which bears outliers in d.

    Each round soft-thresholds the residual, takes FISTA steps on the model, and updates the dual
    variable. The penalty ρ starts at one over the data's peak amplitude.

    Args:
        operator: A.
        data: d, in the operator's `data_shape`.
        weight: λ. By default the length of a column of A, which is the deviation of Aᴴ applied to
            the signs of pure noise.
        rounds: The most that are taken.
        iterations: Of FISTA, in each round.
        tolerance: It stops once a round changes A m by less than this share.
        stiffening: The factor by which ρ grows over all the rounds.

    Reference:
        Lin and Sacchi (2020).
    """
    require_range(0, weight=weight, tolerance=tolerance)
    require_range(1, rounds=rounds, iterations=iterations, stiffening=stiffening)
    operator, data = problem(operator, data)
    weight = column_norm(operator) if weight is None else float(weight)
    eigenvalue = largest_eigenvalue(operator)
    rho, growth = 1 / (peak_level(data) or 1), stiffening ** (1 / rounds)
    model, history = np.zeros_like(operator.adjoint(data)), []
    predicted, dual = np.zeros_like(data), np.zeros_like(data)
    for _ in range(rounds):
        residual, previous = soft_threshold(predicted - data - dual, 1 / rho), predicted
        steps = shrinkage(
            operator, residual + data + dual, weight / rho, eigenvalue, model, predicted
        )
        for _ in range(iterations):
            model, predicted = next(steps)
        rho, dual = rho * growth, (dual + residual - predicted + data) / growth
        history.append(l1_norm(data - predicted) + weight * l1_norm(model))
        if model.any() and relative_change(predicted, previous) < tolerance:
            break
    return Solution(model, history, len(history) * iterations, weight)
