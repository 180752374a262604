"""FISTA (Beck and Teboulle 2009) for the ℓ2-ℓ1 problem."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array, energy, l1_norm, relative_change
from seisrobust.operators.base import Operator
from seisrobust.operators.foreign import problem
from seisrobust.solvers.scales import column_norm, largest_eigenvalue
from seisrobust.solvers.solution import Solution, require_range

_ABOVE_NOISE = 3.25  # deviations of a coefficient of pure noise, which few such coefficients reach
_LEAST_WEIGHT = 0.003  # of that which zeroes the model, for data with no noise


def fista(
    operator: Any,
    data: ArrayLike,
    *,
    weight: Array | float | None = None,
    iterations: int = 200,
    tolerance: float = 1e-4,
) -> Solution:
    """Minimise ½ ‖d − A m‖² + λ ‖m‖₁ by fast iterative shrinkage.

    Args:
        operator: A.
        data: d, in the operator's `data_shape`.
        weight: λ, or one for each coefficient. By default, 0.3% of the λ that gives m = 0, which
            suits data with little noise.
        iterations: The most that are taken.
        tolerance: It stops once an iteration changes the model by less than this share.

    Reference:
        Beck and Teboulle (2009), as Lin and Sacchi (2020) give it.
    """
    require_range(0, weight=weight, iterations=iterations, tolerance=tolerance)
    operator, data = problem(operator, data)
    weight = usual_weight(operator, data) if weight is None else weight
    model, history = np.zeros_like(operator.adjoint(data)), list[float]()
    steps = shrinkage(operator, data, weight, largest_eigenvalue(operator), model, 0 * data)
    for done, (latest, predicted) in enumerate(itertools.islice(steps, iterations), 1):
        previous, model = model, latest
        history.append(energy(data - predicted) / 2 + l1_norm(weight * model))
        if done % 10 == 0 and relative_change(model, previous) < tolerance:
            break
    return Solution(model, history, len(history), weight)


def shrinkage(
    operator: Operator,
    data: Array,
    weight: Array | float,
    eigenvalue: float,
    model: Array,
    predicted: Array,
) -> Iterator[tuple[Array, Array]]:
    """FISTA's models and their data, without end, from these. `eigenvalue` bounds those of AᴴA."""
    threshold = np.asarray(weight / eigenvalue, model.real.dtype)
    ahead, expected, pace = model, predicted, 1.0
    while True:
        last_model, last_predicted, last_pace = model, predicted, pace
        model = soft_threshold(ahead + operator.adjoint((data - expected) / eigenvalue), threshold)
        predicted = operator.forward(model)
        yield model, predicted
        pace = (1 + (1 + 4 * pace**2) ** 0.5) / 2
        momentum = (last_pace - 1) / pace
        ahead = model + momentum * (model - last_model)
        expected = predicted + momentum * (predicted - last_predicted)


def usual_weight(operator: Operator, data: Array, noise: float = 0) -> float:
    """Just above what white noise of this deviation would put in a coefficient."""
    least = _LEAST_WEIGHT * zeroing_weight(operator, data)
    return max(_ABOVE_NOISE * noise * column_norm(operator), least) if noise else least


def zeroing_weight(operator: Operator, data: Array) -> float:
    return float(np.abs(operator.adjoint(data)).max())


def soft_threshold(values: Array, threshold: Array | float) -> Array:
    """Shrink each magnitude by `threshold`, to no less than zero."""
    if not np.iscomplexobj(values):
        return values - np.clip(values, -threshold, threshold)
    magnitude = np.abs(values)
    return values * (np.maximum(magnitude - threshold, 0) / (magnitude + np.float32(1e-30)))
