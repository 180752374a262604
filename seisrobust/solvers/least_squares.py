"""Damped least squares by conjugate gradients."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator
from seisrobust.operators.foreign import problem
from seisrobust.solvers.each import Each
from seisrobust.solvers.solution import Solution, require_range

_LEAST_DAMPING = 0.01  # of a column's energy, for data with no noise


def least_squares(
    operator: Any, data: ArrayLike, *, weight: Array | float = 0, iterations: int = 50
) -> Solution:
    """Minimise ‖d − A m‖² + λ ‖m‖² by conjugate gradients, from m = 0.

    Args:
        operator: A.
        data: d, in the operator's `data_shape`.
        weight: λ.
        iterations: The most that are taken. Few of them regularise, as a weight does.

    Reference:
        Ibrahim and Sacchi (2014), whose inner solver this is.

    Example:
        >>> A = np.array([[1.0, 0], [1, 1], [1, 2]])  # a straight line through three points
        >>> sr.solvers.least_squares(A, [1.0, 3, 5]).model.round(3).tolist()
        [1.0, 2.0]
    """
    require_range(0, weight=weight, iterations=iterations)
    return conjugate_gradients(*problem(operator, data), weight, iterations)


def conjugate_gradients(
    operator: Operator, data: Array, weight: Array | float, iterations: int
) -> Solution:
    """`least_squares` for other solvers, which have checked their arguments."""
    each, residual = Each(operator.batch, data), data.copy()
    gradient, damping = operator.adjoint(residual), each.real(weight)
    model, direction = np.zeros_like(gradient), gradient
    slope, cost, history = each.energy(gradient), each.energy(data), list[Any]()
    rounding = (10 * np.finfo(data.dtype).eps.item()) ** 2 * slope
    while len(history) < iterations and (is_going := slope > rounding).any():
        change = operator.forward(direction)
        curvature = each.energy(change) + (weight * each.energy(direction) if damping.any() else 0)
        step = each.ratio(slope * is_going, curvature)
        model += step * direction
        history.append(each.plain(cost := np.maximum(cost - step * slope, 0)))
        if len(history) == iterations:
            break
        residual -= step * change
        gradient = operator.adjoint(residual)
        if damping.any():
            gradient = gradient - damping * model
        slope, previous = each.energy(gradient), slope
        direction = gradient + each.ratio(slope, previous) * direction
    return Solution(model, history, len(history), each.plain(weight))


def usual_damping(operator: Operator, data: Array, noise: float, column: float) -> Array:
    """A `column`'s energy, times the share of the data that is white noise of this deviation."""
    each = Each(operator.batch, data)
    share = each.ratio(np.array(noise**2 * data.size / (operator.batch or 1)), each.energy(data))
    return np.maximum(share, _LEAST_DAMPING) * column**2
