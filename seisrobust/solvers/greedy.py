"""Greedy least squares: conjugate gradients on the strongest coefficients, round after round."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import energy
from seisrobust.operators.foreign import problem
from seisrobust.solvers.least_squares import conjugate_gradients
from seisrobust.solvers.solution import Solution, require_range

LEAST_RESIDUAL = 0.01  # of the data's norm, which is sought where the data has no noise


def greedy(
    operator: Any,
    data: ArrayLike,
    *,
    threshold: float = 0.5,
    residual_ratio: float = LEAST_RESIDUAL,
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
    """
    require_range(0, 1, threshold=threshold)
    require_range(0, residual_ratio=residual_ratio, rounds=rounds, iterations=iterations)
    operator, data = problem(operator, data)
    image = operator.adjoint(residual := data)
    model, history, total = np.zeros_like(image), [], 0
    for _ in range(rounds):
        chosen = np.abs(image) >= threshold * np.abs(image).max()
        update = conjugate_gradients(
            operator.restrict(chosen, exact=False), residual, 0, iterations
        )
        model[chosen] += update.model
        residual, total = data - operator.forward(model), total + update.iterations + 1
        history.append(energy(residual))
        if history[-1] <= residual_ratio**2 * energy(data):
            break
        image = operator.adjoint(residual)
    return Solution(model, history, total)
