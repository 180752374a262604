"""High-resolution Radon with a Cauchy norm on the model (Sacchi and Ulrych 1995)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.operators.base import Diagonal
from seisrobust.operators.foreign import problem
from seisrobust.solvers.each import Each
from seisrobust.solvers.least_squares import conjugate_gradients
from seisrobust.solvers.solution import Solution, require_range


def cauchy(
    operator: Any, data: ArrayLike, *, scale: float = 0.01, rounds: int = 6, iterations: int = 30
) -> Solution:
    """Fit d = A m while keeping the cost Σ log(1 + |m|² / σ²) small.

    It starts from the least-squares model. Each round is least squares with a prior variance of
    σ² + |m|² on each coefficient, and the number of iterations takes the place of a trade-off.

    Args:
        operator: A.
        data: d, in the operator's `data_shape`.
        scale: σ, as a share of the model's peak.
        rounds: Reweightings.
        iterations: Of conjugate gradients, in each round.

    Reference:
        Sacchi and Ulrych (1995).

    Example:
        >>> A = np.random.default_rng(0).normal(size=(60, 100))
        >>> d = 2 * A[:, 7] - A[:, 42]
        >>> model = sr.solvers.cauchy(A, d).model
        >>> np.flatnonzero(np.abs(model) > 0.1).tolist(), model[[7, 42]].round(1).tolist()
        ([7, 42], [2.0, -1.0])
    """
    require_range(1e-30, 1, scale=scale)
    require_range(0, rounds=rounds, iterations=iterations)
    operator, data = problem(operator, data)
    deviation, history, total = Diagonal(np.ones(operator.model_shape, np.float32)), [], 0
    each = Each(operator.batch, data)
    for _ in range(rounds + 1):
        scaled = conjugate_gradients(operator @ deviation, data, 0, iterations)
        model, total = deviation @ scaled.model, total + scaled.iterations
        deviations = np.hypot(float(scale), each.ratio(np.abs(model), each.largest(np.abs(model))))
        history.append(each.plain(2 * each.sum(np.log(deviations / scale))))
        deviation = Diagonal(deviations)
    return Solution(model, history, total)
