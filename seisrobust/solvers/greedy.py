"""Greedy least squares: conjugate gradients on the strongest coefficients, round after round."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.operators.base import subset
from seisrobust.operators.foreign import problem
from seisrobust.solvers.each import Each
from seisrobust.solvers.least_squares import conjugate_gradients
from seisrobust.solvers.solution import Solution, require_range

LEAST_RESIDUAL = 0.01  # of the data's norm, which is sought where the data has no noise


def greedy(
    operator: Any,
    data: ArrayLike,
    *,
    threshold: float = 0.5,
    residual_ratio: Array | float = LEAST_RESIDUAL,
    rounds: int = 30,
    iterations: int = 15,
) -> Solution:
    """Lower ‖d − A m‖² with few coefficients.

    Each round takes the coefficients where |Aᴴ r| is near its peak, fits the residual r with those
    alone, and adds them to the model.

    Args:
        operator: A. It is quickest if its `restrict` is, as those of the Radon operators are.
        data: d, in the operator's `data_shape`.
        threshold: The share of that peak which a coefficient must reach.
        residual_ratio: It stops once ‖r‖ is this share of ‖d‖.
        rounds: The most that are taken.
        iterations: Of conjugate gradients, in each round.

    Reference:
        The greedy least-squares paper, in docs/papers.md.

    Example:
        >>> A = np.random.default_rng(0).normal(size=(60, 100))
        >>> d = 2 * A[:, 7] - A[:, 42]
        >>> model = sr.solvers.greedy(A, d).model
        >>> np.flatnonzero(np.abs(model) > 0.1).tolist(), model[[7, 42]].round(1).tolist()
        ([7, 42], [2.0, -1.0])
    """
    require_range(0, 1, threshold=threshold)
    require_range(0, residual_ratio=residual_ratio, rounds=rounds, iterations=iterations)
    operator, data = problem(operator, data)
    each, image = Each(operator.batch, data), operator.adjoint(residual := data)
    model, history, total = np.zeros_like(image), [], 0
    enough, is_going = residual_ratio**2 * each.energy(data), np.ones(1, bool)
    for _ in range(rounds):
        sizes = np.abs(image)
        chosen = (sizes >= threshold * each.largest(sizes)) & is_going
        part, embedding = subset(operator, chosen, exact=False)
        update = conjugate_gradients(part, residual, 0, iterations)
        model += embedding @ update.model
        residual, total = data - operator.forward(model), total + update.iterations + 1
        history.append(each.plain(left := each.energy(residual)))
        if not (is_going := left > enough).any():
            break
        image = operator.adjoint(residual)
    return Solution(model, history, total)
