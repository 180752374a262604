"""Iteratively reweighted least squares (Ibrahim and Sacchi 2014)."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from seisrobust.arrays import Array, power
from seisrobust.errors import SettingsError
from seisrobust.operators.base import Diagonal, Operator, subset
from seisrobust.operators.foreign import problem
from seisrobust.solvers.each import Each
from seisrobust.solvers.least_squares import conjugate_gradients
from seisrobust.solvers.scales import column_norm
from seisrobust.solvers.solution import Solution, require_range

Misfit = Literal[1, 2, "huber", "tukey"]

# In deviations of the residual; each is 95% as efficient as least squares on Gaussian noise.
_HUBER, _TUKEY = 1.345, 4.685
_TRADE_OFF = 0.5  # of the pull of noise; it is under one since few iterations regularise too
_LEAST_NOISE = 0.02  # of the peak amplitude, for data with none
# The residual's floor falls by this share in a round, to no less than this share of the peak.
_FALL, _LEAST_DEVIATION = 0.6, 0.004
_CONVEX_ROUNDS = 3  # Tukey's misfit is not convex, so it starts from Huber's solution


def irls(
    operator: Any,
    data: ArrayLike,
    p: Misfit = 1,
    q: Literal[1, 2] = 1,
    *,
    weight: Array | float | Callable[[Array], float] | None = None,
    rounds: int = 20,
    iterations: int = 20,
    ramp: int = 2,
    tolerance: float = 0.01,
    residual_floor: float | None = None,
    model_floor: float = 0.001,
    prune: float = 0,
    sizes: Callable[[Array], Array] = np.abs,
) -> Solution:
    """Minimise ‖d − A m‖ₚᵖ / p + λ ‖m‖_q^q / q as a series of weighted least-squares problems.

    Args:
        operator: A.
        data: d, in the operator's `data_shape`.
        p: The misfit: 2 for least squares, or 1, "huber" or "tukey" to bear outliers.
        q: The model's norm: 1 for a sparse model, or 2 for a small one.
        weight: λ. By default, half of what noise would pull on a coefficient. A function is
            given each round's residual, and returns λ for the next round; the first has none.
        rounds: The most reweightings that are taken.
        iterations: Of conjugate gradients, in each round. With no weight, they regularise.
        ramp: Round n takes at most n times so many iterations, so that it fits what is coherent
            before it can fit the outliers.
        tolerance: It stops once a round changes A m by less than this share.
        residual_floor: Smaller residuals are weighed as by least squares. It is in robust
            deviations of the residual: by default 1.345, or 4.685 for "tukey".
        model_floor: Smaller coefficients are weighed alike. It is a share of the model's peak.
        prune: For q = 1, coefficients under this share of the peak leave the problem.
        sizes: For q = 1, gives the size that each coefficient of a model counts for. Sizes that
            neighbours share make the model sparse in groups.

    Reference:
        Ibrahim and Sacchi (2014), Simultaneous source separation using a robust Radon transform.

    Example:
        >>> A = np.random.default_rng(0).normal(size=(60, 100))
        >>> d = 2 * A[:, 7] - A[:, 42]
        >>> d[5] += 50  # an outlier
        >>> model = sr.solvers.irls(A, d, p=1, q=1).model
        >>> np.flatnonzero(np.abs(model) > 0.1).tolist(), model[[7, 42]].round(1).tolist()
        ([7, 42], [2.0, -1.0])
    """
    if p not in (1, 2, "huber", "tukey") or q not in (1, 2):
        raise SettingsError(
            f"p must be 1, 2, 'huber' or 'tukey', and q 1 or 2; not {p!r} and {q!r}"
        )
    require_range(1, rounds=rounds, iterations=iterations, ramp=ramp)
    require_range(0, 1, model_floor=model_floor, prune=prune)
    require_range(0, weight=None if callable(weight) else weight, residual_floor=residual_floor)
    operator, data = problem(operator, data)
    each = Each(operator.batch, data)
    if weight is None:
        weight = _TRADE_OFF * pull_of_noise(operator, data, p, q)
    damping, peak = np.asarray(0 if callable(weight) else weight, float), each.peak(data)
    misfit: Misfit = "huber" if p == "tukey" else p
    residual, cutoff, is_going = data, peak, np.ones(len(peak), bool)
    active, model = np.ones(operator.model_shape, bool), np.zeros(1, data.dtype)
    part, embedding = operator, None
    # Before there is a model, each coefficient may be as large as the data's peak would make it.
    first = np.where((damping > 0) & (q == 1), peak / column_norm(operator), 1) ** 0.5
    scale, history, total = np.broadcast_to(each.real(first), active.shape), list[Any](), 0

    for done in range(1, rounds + 1):
        is_last = (p, q) == (2, 2) or done == rounds
        left, right = Diagonal(np.sqrt(_weights(residual, misfit, cutoff))), Diagonal(scale)
        weighted = (part if p == 2 else left @ part) @ right
        allowed = iterations if is_last else min(iterations, ramp * done)
        scaled = conjugate_gradients(weighted, left @ data, damping, allowed)
        values, total = right @ scaled.model, total + scaled.iterations
        model = each.where(is_going, embedding @ values if embedding else values, model)
        previous, residual = data - residual, each.where(is_going, data - part @ values, residual)
        penalty = each.l1_norm(model) if q == 1 else each.energy(model) / 2
        history.append(each.plain(each.sum(_costs(residual, misfit, cutoff)) + damping * penalty))
        is_going = is_going & (each.change(data - residual, previous) >= tolerance)
        if is_last or not is_going.any():
            break

        damping = np.asarray(weight(residual)) if callable(weight) else damping
        if p != 2:
            # Data that is mostly silence has a median residual of nothing, and would not be fitted.
            least = peak * max(_FALL**done, _LEAST_DEVIATION)
            misfit = p if done > _CONVEX_ROUNDS else misfit
            floor = residual_floor or (_TUKEY if misfit == "tukey" else _HUBER)
            cutoff = floor * np.maximum(each.deviation(residual), least)
        if q == 1:
            size = sizes(model)
            largest = each.largest(size)
            if prune and (active & (dropped := size < prune * largest)).any():
                active &= ~dropped
                part, embedding = subset(operator, active)
            scale = np.sqrt(np.maximum(size, model_floor * largest))
            scale = embedding.adjoint(scale) if embedding else scale
    return Solution(model, history, total, each.plain(damping))


def pull_of_noise(operator: Operator, data: Array, p: Misfit, q: int, noise: float = 0) -> Array:
    """The λ that balances what noise of this deviation would pull on a coefficient."""
    column, peak = column_norm(operator), Each(operator.batch, data).peak(data).astype(float)
    pull = column * (np.maximum(noise, _LEAST_NOISE * peak) if p != 1 else np.ones_like(peak))
    return pull * (1 if q == 1 else column / peak)


def _weights(residual: Array, misfit: Misfit, cutoff: Array) -> Array:
    size = np.abs(residual)
    match misfit:
        case 2:
            return np.ones_like(size)
        case 1:
            return 1 / np.maximum(size, cutoff)
        case "huber":
            return cutoff / np.maximum(size, cutoff)
        case "tukey":
            return (1 - np.minimum(size / cutoff, 1) ** 2) ** 2


def _costs(residual: Array, misfit: Misfit, cutoff: Array) -> Array:
    if misfit in (1, 2):
        return np.abs(residual) if misfit == 1 else power(residual) / 2
    size = np.abs(residual) / cutoff
    inner = np.minimum(size, 1)
    each = inner * (size - inner / 2) if misfit == "huber" else (1 - (1 - inner**2) ** 3) / 6
    return cutoff**2 * each
