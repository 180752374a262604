"""FISTA (Beck and Teboulle 2009) for the ℓ2-ℓ1 problem."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator
from seisrobust.operators.foreign import problem
from seisrobust.solvers.each import Each
from seisrobust.solvers.scales import largest_eigenvalue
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
    fall: float = 1,
) -> Solution:
    """Minimise ½ ‖d − A m‖² + λ ‖m‖₁ by fast iterative shrinkage.

    Args:
        operator: A.
        data: d, in the operator's `data_shape`.
        weight: λ, or one for each coefficient. By default, 0.3% of the λ that gives m = 0, which
            suits data with little noise.
        iterations: The most that are taken.
        tolerance: It stops once an iteration changes the model by less than this share.
        fall: Under 1, λ starts at its value over this, and falls to it over all the iterations.
            That finds the strong coefficients first, in far fewer steps.

    Reference:
        Beck and Teboulle (2009), as Lin and Sacchi (2020) give it.

    Example:
        >>> A = np.random.default_rng(0).normal(size=(60, 100))
        >>> d = 2 * A[:, 7] - A[:, 42]
        >>> model = sr.solvers.fista(A, d).model
        >>> np.flatnonzero(np.abs(model) > 0.1).tolist(), model[[7, 42]].round(1).tolist()
        ([7, 42], [2.0, -1.0])
    """
    require_range(0, weight=weight, iterations=iterations, tolerance=tolerance)
    require_range(1e-30, 1, fall=fall)
    operator, data = problem(operator, data)
    each, weight = (
        Each(operator.batch, data),
        usual_weight(operator, data) if weight is None else weight,
    )
    model, history = np.zeros_like(operator.adjoint(data)), list[Any]()
    shares = fall ** -np.linspace(0, 1, iterations)[::-1]
    weights = (weight * share for share in shares.tolist())
    steps = shrinkage(operator, data, weights, largest_eigenvalue(operator), model, 0 * data)
    for done, (latest, predicted) in enumerate(steps, 1):
        previous, model = model, latest
        history.append(each.plain(each.energy(data - predicted) / 2 + each.l1_norm(weight * model)))
        if done % 10 == 0 and fall == 1 and (each.change(model, previous) < tolerance).all():
            break
    return Solution(model, history, len(history), each.plain(weight))


def shrinkage(
    operator: Operator,
    data: Array,
    weights: Iterable[Array | float],
    eigenvalue: Array | float,
    model: Array,
    predicted: Array,
) -> Iterator[tuple[Array, Array]]:
    """FISTA's models and their data from these, for each λ. `eigenvalue` bounds those of AᴴA."""
    step = np.asarray(1 / eigenvalue, model.real.dtype)
    last_model, last_predicted, pace, momentum = model, predicted, 1.0, 0.0
    for weight in weights:
        ahead, expected = model, predicted
        if momentum:
            ahead = model + momentum * (model - last_model)
            expected = predicted + momentum * (predicted - last_predicted)
        last_model, last_predicted = model, predicted
        threshold = np.asarray(weight * step, step.dtype)
        model = soft_threshold(ahead + operator.adjoint(step * (data - expected)), threshold)
        yield model, (predicted := operator.forward(model))
        last_pace, pace = pace, (1 + (1 + 4 * pace**2) ** 0.5) / 2
        momentum = (last_pace - 1) / pace


def last(steps: Iterator[tuple[Array, Array]]) -> tuple[Array, Array]:
    return deque(steps, maxlen=1)[0]


def usual_weight(operator: Operator, data: Array, pull: float = 0) -> Array:
    """Just above the `pull` of white noise: its deviation times a column's length."""
    least = _LEAST_WEIGHT * zeroing_weight(operator, data)
    return np.maximum(_ABOVE_NOISE * pull, least)


def zeroing_weight(operator: Operator, data: Array) -> Array:
    return Each(operator.batch, data).largest(np.abs(operator.adjoint(data)))


def soft_threshold(values: Array, threshold: Array | float) -> Array:
    """Shrink each magnitude by `threshold`, to no less than zero."""
    if not np.iscomplexobj(values):
        return values - np.minimum(np.maximum(values, -threshold), threshold)
    return values * (1 - threshold / np.maximum(np.abs(values), threshold + np.float32(1e-30)))
