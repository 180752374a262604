"""FISTA (Beck and Teboulle 2009) for the ℓ2-ℓ1 problem."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator
from seisrobust.solvers.common import Solution, relative_change, soft_threshold


def solve(
    operator: Operator,
    data: Array,
    penalty: Array | float,
    eigenvalue: float,
    iterations: int,
    start: Array | None = None,
    tolerance: float = 1e-4,
) -> Solution:
    """Minimise ½‖d − A m‖² + Σ penalty |m|. `eigenvalue` bounds those of AᴴA."""
    model = np.zeros_like(operator.adjoint(data)) if start is None else start
    ahead, pace, threshold = model, 1.0, penalty / eigenvalue
    for done in range(1, iterations + 1):
        step = operator.adjoint((data - operator.forward(ahead)) / eigenvalue)
        previous, model = model, soft_threshold(ahead + step, threshold)
        if done % 10 == 0 and relative_change(model, previous) < tolerance:
            break
        pace, last_pace = (1 + (1 + 4 * pace**2) ** 0.5) / 2, pace
        ahead = model + (last_pace - 1) / pace * (model - previous)
    return Solution(model, done)
