"""Penalties sparser than ℓ1, by majorisation-minimisation: CS-LHR's log-sum, and ℓp."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.operators.foreign import problem
from seisrobust.solvers.each import Each
from seisrobust.solvers.fista import last, shrinkage, usual_weight
from seisrobust.solvers.scales import largest_eigenvalue
from seisrobust.solvers.solution import Solution, require_range


def log_sum(
    operator: Any,
    data: ArrayLike,
    *,
    weight: Array | float | None = None,
    delta: float = 0.2,
    p: float = 0,
    rounds: int = 2,
    iterations: int = 20,
) -> Solution:
    """Minimise ½ ‖d − A m‖² + λ δ Σ log(1 + |m| / δ), which dims large coefficients less than ℓ1.

    It starts from the ℓ1 solution. Each round minimises the tangent at the last model, which is an
    ℓ1 problem with the weights λ (1 + |m| / δ)^(p − 1).

    Args:
        operator: A.
        data: d, in the operator's `data_shape`.
        weight: λ, or one for each coefficient. The default is that of `fista`.
        delta: δ, as a share of the ℓ1 solution's peak.
        p: Above 0, the penalty is λ δ Σ ((1 + |m| / δ)ᵖ − 1) / p instead.
        rounds: Reweightings.
        iterations: Of FISTA, at the start and in each round.

    Reference:
        The CS-LHR paper, in docs/papers.md.

    Example:
        >>> A = np.random.default_rng(0).normal(size=(60, 100))
        >>> d = 2 * A[:, 7] - A[:, 42]
        >>> model = sr.solvers.log_sum(A, d, weight=5).model
        >>> np.flatnonzero(np.abs(model) > 0.1).tolist(), model[[7, 42]].round(1).tolist()
        ([7, 42], [2.0, -1.0])
    """
    require_range(0, 1, p=p)
    require_range(1e-30, delta=delta)
    require_range(0, weight=weight, rounds=rounds)
    require_range(1, iterations=iterations)
    operator, data = problem(operator, data)
    weight = usual_weight(operator, data) if weight is None else weight
    each, eigenvalue, weights = Each(operator.batch, data), largest_eigenvalue(operator), weight
    model, predicted = np.zeros_like(operator.adjoint(data)), np.zeros_like(data)
    history, knee = list[Any](), np.zeros(1)
    for _ in range(rounds + 1):
        steps = shrinkage(operator, data, [weights] * iterations, eigenvalue, model, predicted)
        model, predicted = last(steps)
        knee = knee if history else delta * each.largest(np.abs(model))
        grown = 1 + each.ratio(np.abs(model), knee)
        penalty = knee * each.sum(weight * ((grown**p - 1) / p if p else np.log(grown)))
        history.append(each.plain(each.energy(data - predicted) / 2 + penalty))
        if not knee.any():
            break
        weights = weight * grown ** (p - 1)
    return Solution(model, history, len(history) * iterations, each.plain(weight))
