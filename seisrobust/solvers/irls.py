"""Iteratively reweighted least squares (Ibrahim and Sacchi 2014)."""

from typing import Literal

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.base import Diagonal, Embedding, Operator
from seisrobust.solvers import least_squares
from seisrobust.solvers.common import Solution, loud_level, relative_change, robust_deviation

Misfit = Literal[1, 2, "huber", "tukey"]

# In deviations of the residual; each keeps 95% of the efficiency of least squares on Gaussian
# noise.
_HUBER, _TUKEY = 1.345, 4.685


def solve(
    operator: Operator,
    data: Array,
    p: Misfit,
    q: int,
    rounds: int,
    iterations: int,
    model_floor: float,
    residual_floor: float | None = None,
    tolerance: float = 0.01,
    prune: float = 0,
    trade_off: float = 0,
) -> Solution:
    """Minimise ‖d − A m‖ₚᵖ + trade_off ‖m‖_q^q as a series of weighted least-squares problems.

    With no trade-off, as in the paper, the number of conjugate-gradient iterations regularises.
    For q = 1, coefficients that fall below `prune` times the peak leave the problem.
    """
    loud = loud_level(data)
    weights = _misfit_weights(data, 2 if p == 2 else 1, loud)
    active = np.ones(operator.model_shape, bool)
    subset, scale = operator.restrict(active), np.ones(active.size)
    predicted, total = np.zeros_like(data), 0
    for done in range(1, rounds + 1):
        left, right = Diagonal(np.sqrt(weights)), Diagonal(scale)
        # Short early rounds fit what is coherent before they can fit the outliers.
        allowed = iterations if (p, q) == (2, 2) or done == rounds else min(iterations, 2 * done)
        scaled, used = least_squares.solve(
            left @ subset @ right, left.forward(data), allowed, trade_off
        )
        values, total = right.forward(scaled), total + used
        previous, predicted = predicted, subset.forward(values)
        if (p, q) == (2, 2) or done == rounds or relative_change(predicted, previous) < tolerance:
            break

        residual = data - predicted
        # Data that is mostly silence has a median residual of nothing, and would never be fitted.
        deviation = max(robust_deviation(residual), loud * max(0.6**done, 0.004))
        # Tukey's misfit is not convex: it starts from Huber's solution.
        misfit = "huber" if p == "tukey" and done < 4 else p
        cutoff = residual_floor or (_TUKEY if misfit == "tukey" else _HUBER)
        weights = _misfit_weights(residual, misfit, cutoff * deviation)
        if q == 1:
            size = np.abs(values)
            if not (kept := size >= prune * size.max()).all():
                active[active] = kept
                subset = operator.restrict(active)
            scale = np.sqrt(np.maximum(size[kept], model_floor * size.max()))
    return Solution(Embedding(active).forward(values), total)


def _misfit_weights(residual: Array, misfit: Misfit, cutoff: float) -> Array:
    size = np.abs(residual)
    match misfit:
        case 2:
            return np.ones_like(size)
        case 1:
            return 1 / np.maximum(size, cutoff)
        case "huber":
            return cutoff / np.maximum(size, cutoff)
        case "tukey":
            return (1 - np.minimum(size / cutoff, 1) ** 2) ** 2
