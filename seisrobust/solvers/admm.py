"""The ℓ1-ℓ1 problem by the alternating direction method of multipliers (Lin and Sacchi 2020)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator
from seisrobust.operators.foreign import problem
from seisrobust.solvers.each import Each
from seisrobust.solvers.fista import last, shrinkage, soft_threshold
from seisrobust.solvers.scales import column_norm, largest_eigenvalue
from seisrobust.solvers.solution import Solution, require_range


def admm(
    operator: Any,
    data: ArrayLike,
    *,
    weight: Array | float | None = None,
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

    Example:
        >>> A = np.random.default_rng(0).normal(size=(60, 100))
        >>> d = 2 * A[:, 7] - A[:, 42]
        >>> d[5] += 50  # an outlier
        >>> model = sr.solvers.admm(A, d).model
        >>> np.flatnonzero(np.abs(model) > 0.1).tolist(), model[[7, 42]].round(1).tolist()
        ([7, 42], [2.0, -1.0])
    """
    require_range(0, weight=weight, tolerance=tolerance)
    require_range(1, rounds=rounds, iterations=iterations, stiffening=stiffening)
    operator, data = problem(operator, data)
    weight = column_norm(operator) if weight is None else weight
    start = np.zeros_like(operator.adjoint(data))
    schedule = Schedule(rounds, iterations, tolerance, stiffening)
    return alternate(operator, data, weight, largest_eigenvalue(operator), start, schedule)


class Schedule(NamedTuple):
    rounds: int
    iterations: int
    tolerance: float
    stiffening: float


def alternate(
    operator: Operator,
    data: Array,
    weight: Array | float,
    eigenvalue: Array | float,
    model: Array,
    schedule: Schedule,
) -> Solution:
    """`admm` from a model, for other solvers. `eigenvalue` bounds those of AᴴA."""
    each, (rounds, iterations, tolerance, stiffening) = Each(operator.batch, data), schedule
    rho, growth, history = 1 / each.peak(data), stiffening ** (1 / rounds), []
    predicted, dual = operator.forward(model), np.zeros_like(data)
    for _ in range(rounds):
        residual, previous = soft_threshold(predicted - data - dual, 1 / rho), predicted
        weights, target = [weight / rho] * iterations, residual + data + dual
        model, predicted = last(shrinkage(operator, target, weights, eigenvalue, model, predicted))
        rho, dual = rho * growth, (target - predicted) / growth
        misfit, size = each.l1_norm(data - predicted), each.sum(weight * np.abs(model))
        history.append(each.plain(misfit + size))
        is_still = each.change(predicted, previous) < tolerance
        if ((each.energy(predicted) > 0) & is_still | (misfit == 0)).all():
            break
    return Solution(model, history, len(history) * iterations, each.plain(weight))
