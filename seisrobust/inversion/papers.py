"""The papers' solvers as methods: their settings, and what `auto` means on a gather."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from msgspec import Meta, structs

from seisrobust import solvers
from seisrobust.arrays import Array, energy
from seisrobust.inversion.method import Inversion
from seisrobust.machine import require_memory
from seisrobust.operators.base import Operator
from seisrobust.operators.kinds.base import Detail, Kind
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.kinds.local import Local
from seisrobust.operators.kinds.parabolic import Parabolic
from seisrobust.operators.kinds.table import RADONS
from seisrobust.operators.sensing import GaussianSensing
from seisrobust.sections import Auto, Count, Fraction, NonNegative, Positive, given
from seisrobust.solvers.fista import usual_weight, zeroing_weight
from seisrobust.solvers.greedy import LEAST_RESIDUAL
from seisrobust.solvers.irls import Misfit, pull_of_noise
from seisrobust.solvers.least_squares import usual_damping
from seisrobust.solvers.scales import column_norm
from seisrobust.solvers.solution import Solution

_PRUNED = 0.003  # of the model's peak
_IRLS_TRADE_OFF = 0.25  # of the pull of noise: pruning regularises too
_ADMM_TRADE_OFF = 2  # deviations of the adjoint of noise's signs: less than that is taken for noise
# An event between two moveouts leaves a residual that later greedy rounds spread over many others.
_FINE = Detail(step=0.08)
_RAYLEIGH_MEDIAN = 0.83  # in RMS
_LEAST_WEIGHT = 0.02  # of the usual one, at frequencies that the signal fills


class LeastSquares(Inversion, frozen=True, tag="least-squares"):
    damping: NonNegative | Auto = "auto"
    iterations: Count = 50

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        if self.damping == "auto":
            weight = usual_damping(operator, data, noise)
        else:
            weight = self.damping * column_norm(operator) ** 2
        return solvers.least_squares(operator, data, weight=weight, iterations=self.iterations)


class Fista(Inversion, frozen=True, tag="fista"):
    trade_off: Fraction | Auto = "auto"
    iterations: Count = 200

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        weight = _l1_weight(operator, data, self.trade_off, noise)
        return solvers.fista(operator, data, weight=weight, iterations=self.iterations)


class Cauchy(Inversion, frozen=True, tag="cauchy"):
    scale: Fraction = 0.01
    rounds: Count = 6
    iterations: Count = 30

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        return solvers.cauchy(operator, data, **structs.asdict(self))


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
        pull = pull_of_noise(operator, data, self.p, self.q, noise)
        weight = given(self.trade_off, _IRLS_TRADE_OFF) * pull
        return solvers.irls(operator, data, weight=weight, **self.arguments())

    def arguments(self) -> dict[str, Any]:
        """Those of the solver, but for its weight."""
        arguments = {key: each for key, each in structs.asdict(self).items() if each != "auto"}
        arguments.pop("trade_off", None)
        return {"prune": _PRUNED} | arguments


class Admm(Inversion, frozen=True, tag="admm"):
    trade_off: Positive | Auto = "auto"
    rounds: Count = 60
    iterations: Count = 5
    tolerance: NonNegative = 0.001

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        weight = given(self.trade_off, _ADMM_TRADE_OFF) * column_norm(operator)
        return solvers.admm(
            operator,
            data,
            weight=weight,
            rounds=self.rounds,
            iterations=self.iterations,
            tolerance=self.tolerance,
        )


class Greedy(Inversion, frozen=True, tag="greedy"):
    threshold: Fraction = 0.5
    residual_ratio: Fraction | Auto = "auto"
    rounds: Count = 30
    iterations: Count = 15

    transforms: ClassVar = RADONS
    why: ClassVar = "its speed comes from applying a subset of a Radon model"

    def usual_kind(self, command: str) -> type[Kind]:
        return {"demultiple": Parabolic, "radon": Linear}.get(command, Local)

    def usual_detail(self, kind: type[Kind]) -> Detail:
        return Detail() if kind is Local else _FINE

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        of_noise = noise * (data.size / energy(data)) ** 0.5
        ratio = {"residual_ratio": given(self.residual_ratio, max(of_noise, LEAST_RESIDUAL))}
        return solvers.greedy(operator, data, **structs.asdict(self) | ratio)


class LogSum(Inversion, frozen=True, tag="log-sum"):
    trade_off: Fraction | Auto = "auto"
    delta: Fraction = 0.2
    rounds: Count = 2
    iterations: Count = 20
    sensing: Positive | Literal["none"] = "none"

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        if self.sensing != "none":
            count = max(round(self.sensing * data.shape[1]), 1)
            require_memory(
                8.0 * count * data.shape[1], "the sensing matrix", "lower solver.sensing"
            )
            sensing = GaussianSensing((len(data), data.shape[1]), count)
            operator, data = sensing @ operator, sensing @ data
            noise *= (1 + 1 / self.sensing) ** 0.5  # as ΦᵀΦ returns it
        weight: Array | float = _l1_weight(operator, data, self.trade_off, noise)
        if (self.trade_off, self.sensing) == ("auto", "none") and len(operator.model_shape) == 3:
            weight *= _by_voice(operator, data, noise)
        return solvers.log_sum(
            operator,
            data,
            weight=weight,
            delta=self.delta,
            p=getattr(self, "p", 0),
            rounds=self.rounds,
            iterations=self.iterations,
        )


class Lp(LogSum, frozen=True, tag="lp"):
    p: Annotated[float, Meta(gt=0, lt=1)] = 0.5


def _l1_weight(operator: Operator, data: Array, trade_off: float | Auto, noise: float) -> float:
    if trade_off == "auto":
        return usual_weight(operator, data, noise)
    return trade_off * zeroing_weight(operator, data)


def _by_voice(operator: Operator, data: Array, noise: float) -> Array:
    """Recorded traces are not sparse in their own band, where a high threshold takes signal."""
    typical = np.median(np.abs(operator.adjoint(data)), axis=-1, keepdims=True)
    of_noise = _RAYLEIGH_MEDIAN * noise * column_norm(operator)
    return (of_noise / (typical + 1e-30)).clip(_LEAST_WEIGHT, 1).astype(np.float32)
