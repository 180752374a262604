"""Damped least squares by conjugate gradients."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array, energy
from seisrobust.operators.base import Operator
from seisrobust.operators.foreign import problem
from seisrobust.solvers.scales import column_norm
from seisrobust.solvers.solution import Solution, require_range

_LEAST_DAMPING = 0.01  # of a column's energy, for data with no noise


def least_squares(
    operator: Any, data: ArrayLike, *, weight: float = 0, iterations: int = 50
) -> Solution:
    """Minimise ‖d − A m‖² + λ ‖m‖² by conjugate gradients, from m = 0.

    Args:
        operator: A.
        data: d, in the operator's `data_shape`.
        weight: λ.
        iterations: The most that are taken. Few of them regularise, as a weight does.

    Reference:
        Ibrahim and Sacchi (2014), whose inner solver this is.
    """
    require_range(0, weight=weight, iterations=iterations)
    return conjugate_gradients(*problem(operator, data), float(weight), iterations)


def conjugate_gradients(
    operator: Operator, data: Array, weight: float, iterations: int
) -> Solution:
    """`least_squares` for other solvers, which have checked their arguments."""
    residual = data.copy()
    gradient = operator.adjoint(residual)
    model, direction = np.zeros_like(gradient), gradient
    first = slope = _squared(gradient)
    cost, history = _squared(data), list[float]()
    while len(history) < iterations and slope > (10 * np.finfo(data.dtype).eps.item()) ** 2 * first:
        change = operator.forward(direction)
        step = slope / (_squared(change) + (weight and weight * _squared(direction)))
        model += step * direction
        history.append(cost := max(cost - step * slope, 0))
        if len(history) == iterations:
            break
        residual -= step * change
        gradient = operator.adjoint(residual)
        if weight:
            gradient = gradient - weight * model
        slope, previous = _squared(gradient), slope
        direction = gradient + slope / previous * direction
    return Solution(model, history, len(history), weight)


def usual_damping(operator: Operator, data: Array, noise: float) -> float:
    """A column's energy, times the share of the data that is white noise of this deviation."""
    share = noise**2 * data.size / (energy(data) or 1)
    return max(share, _LEAST_DAMPING) * column_norm(operator) ** 2


def _squared(values: Array) -> float:
    """As `energy`, but in single precision wherever that holds it."""
    quick = float(np.vdot(values, values).real)
    return quick if 1e-25 < quick < 1e35 else energy(values)
