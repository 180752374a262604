"""Iteratively reweighted least squares (Ibrahim and Sacchi 2014)."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta

from seisrobust.arrays import Array, energy, relative_change
from seisrobust.estimates.levels import peak_level, robust_deviation
from seisrobust.methods import least_squares
from seisrobust.methods.inversion import Inversion, Solution
from seisrobust.operators.base import Diagonal, Embedding, Operator
from seisrobust.operators.norms import column_norm
from seisrobust.sections import Auto, Count, Fraction, NonNegative, Positive, given

Misfit = Literal[1, 2, "huber", "tukey"]

# In deviations of the residual; each is 95% as efficient as least squares on Gaussian noise.
_HUBER, _TUKEY = 1.345, 4.685
_TRADE_OFF = 0.25  # few iterations and pruning regularise too, so more would dim weak events
_LEAST_NOISE = 0.02  # of the peak amplitude, for data with none
# A share of the model's peak; the second, at so many times the data: more is faster, and drops weak
# events.
_PRUNED, _OVERCOMPLETE = (0.003, 0.02), 5
# A share of the residual's floor in a round, and of the peak amplitude: a faster fall fits outliers
# sooner.
_FALL, _LEAST_DEVIATION = 0.6, 0.004


class Irls(Inversion, frozen=True, tag="irls"):
    p: Misfit = 1
    q: Literal[1, 2] = 1
    trade_off: NonNegative | Auto = "auto"
    residual_floor: Positive | Auto = "auto"
    model_floor: Fraction = 0.001
    prune: Annotated[float, Meta(ge=0, lt=1)] | Auto = "auto"
    rounds: Count = 20
    iterations: Count = 20
    tolerance: NonNegative = 0.01

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        return self._solve(operator, data, self._weight(operator, data, noise))

    def _weight(self, operator: Operator, data: Array, noise: float) -> float:
        """A trade-off of 1 is what noise alone would pull on a coefficient, under each norm."""
        column, peak = column_norm(operator), peak_level(data) or 1
        pull = column * (max(noise, _LEAST_NOISE * peak) if self.p != 1 else 1)
        return given(self.trade_off, _TRADE_OFF) * pull * (1 if self.q == 1 else column / peak)

    def _solve(self, operator: Operator, data: Array, weight: float, **more: Any) -> Solution:
        floor = None if self.residual_floor == "auto" else self.residual_floor
        # A model many times the size of the data can fit any noise with its weak coefficients.
        prune = given(
            self.prune, _PRUNED[bool(np.prod(operator.model_shape) > _OVERCOMPLETE * data.size)]
        )
        steps = self.rounds, self.iterations, self.model_floor, floor, self.tolerance, prune
        return solve(operator, data, self.p, self.q, *steps, weight, **more)


def solve(
    operator: Operator,
    data: Array,
    p: Misfit,
    q: int,
    rounds: int,
    iterations: int,
    model_floor: float,
    residual_floor: float | None = None,
    tolerance: float = 0.01,
    prune: float = 0,
    trade_off: float = 0,
    sizes: Callable[[Array], Array] = np.abs,
    ramp: int = 2,
    by_residual: bool = False,
) -> Solution:
    """Minimise ‖d − A m‖ₚᵖ + trade_off ‖m‖_q^q as a series of weighted least-squares problems.

    With no trade-off, the number of conjugate-gradient iterations regularises.
    For q = 1, coefficients that fall below `prune` times the peak leave the problem; `sizes` says
    how large each one of a model counts. Early rounds have `ramp` more iterations each. The
    trade-off may be given `by_residual`: in units of the last residual's rms.
    """
    peak = peak_level(data)
    weights = _misfit_weights(data, 2 if p == 2 else 1, peak)
    active = np.ones(operator.model_shape, bool)
    subset, scale = operator, np.ones(active.shape, np.float32)
    predicted, total, weight = np.zeros_like(data), 0, trade_off * (not by_residual)

    def whole(values: Array) -> Array:
        return values if subset is operator else Embedding(active).forward(values)

    for done in range(1, rounds + 1):
        left, right = Diagonal(np.sqrt(weights)), Diagonal(scale)
        # Short early rounds fit what is coherent before they can fit the outliers.
        allowed = iterations if (p, q) == (2, 2) or done == rounds else min(iterations, ramp * done)
        weighted = (subset if p == 2 else left @ subset) @ right
        scaled, used = least_squares.solve(weighted, left.forward(data), allowed, weight)
        values, total = right.forward(scaled), total + used
        if (p, q) == (2, 2) or done == rounds:
            break
        previous, predicted = predicted, subset.forward(values)
        if relative_change(predicted, previous) < tolerance:
            break

        residual = data - predicted
        if by_residual:
            weight = trade_off * (energy(residual) / data.size) ** 0.5
        if p != 2:
            # Data that is mostly silence has a median residual of nothing, and would not be fitted.
            deviation = max(robust_deviation(residual), peak * max(_FALL**done, _LEAST_DEVIATION))
            # Tukey's misfit is not convex: it starts from Huber's solution.
            misfit = "huber" if p == "tukey" and done < 4 else p
            cutoff = residual_floor or (_TUKEY if misfit == "tukey" else _HUBER)
            weights = _misfit_weights(residual, misfit, cutoff * deviation)
        if q == 1:
            size = sizes(whole(values))
            if (active & (dropped := size < prune * size.max())).any():
                active &= ~dropped
                subset = operator.restrict(active)
            size = np.sqrt(np.maximum(size, model_floor * size.max()))
            scale = size if subset is operator else size[active]
    return Solution(whole(values), total)


def _misfit_weights(residual: Array, misfit: Misfit, cutoff: float) -> Array:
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
