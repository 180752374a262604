"""The papers' solvers as methods: their settings, and what `auto` means on a gather."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from msgspec import Meta, structs

from seisrobust import solvers
from seisrobust.arrays import Array
from seisrobust.inversion.method import Inversion
from seisrobust.machine import require_memory
from seisrobust.method import Output
from seisrobust.operators.base import Operator
from seisrobust.operators.kinds.base import Detail, Kind
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.kinds.local import Local
from seisrobust.operators.kinds.table import RADONS
from seisrobust.operators.sensing import GaussianSensing
from seisrobust.sections import Auto, Count, Fraction, NonNegative, Positive
from seisrobust.solvers.each import Each
from seisrobust.solvers.fista import usual_weight, zeroing_weight
from seisrobust.solvers.greedy import LEAST_RESIDUAL
from seisrobust.solvers.irls import Misfit, pull_of_noise
from seisrobust.solvers.least_squares import usual_damping
from seisrobust.solvers.scales import column_norm
from seisrobust.solvers.solution import Solution

# What `auto` means for a whole gather, and for a batch of small windows. A small window stacks few
# traces, so its trade-off is lower; and it is soon solved.
_IRLS = {
    False: {"trade_off": 0.25, "prune": 0.003, "rounds": 20, "iterations": 20},
    True: {"trade_off": 0.42, "prune": 0, "rounds": 7, "iterations": 8, "residual_floor": 0.4},
}
_ADMM: dict[bool, dict[str, float]] = {
    False: {"trade_off": 2, "rounds": 60, "iterations": 5},
    True: {"trade_off": 0.8, "rounds": 16, "iterations": 2},
}
_GREEDY = {False: {"rounds": 30, "iterations": 15}, True: {"rounds": 14, "iterations": 2}}
# An event between two moveouts leaves a residual that later greedy rounds spread over many others.
_FINE = Detail(step=0.08)
_RAYLEIGH_MEDIAN = 0.83  # in RMS
_LEAST_WEIGHT = 0.02  # of the usual one, at frequencies that the signal fills


class LeastSquares(Inversion, frozen=True, tag="least-squares"):
    damping: NonNegative | Auto = "auto"
    iterations: Count = 50

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        weight: Array | float
        if self.damping == "auto":
            weight = usual_damping(operator, data, noise, column_norm(operator))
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
    rounds: Count | Auto = "auto"
    iterations: Count | Auto = "auto"
    tolerance: NonNegative = 0.01

    @property
    def is_robust(self) -> bool:
        return self.p != 2

    def ignored(self, command: str) -> set[str]:
        return super().ignored(command) | (set() if self.is_robust else {"solver.residual_floor"})

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        settings = self.resolved(_IRLS[bool(operator.batch)])
        weight = settings.pop("trade_off") * pull_of_noise(operator, data, self.p, self.q, noise)
        return solvers.irls(operator, data, weight=weight, **settings)

    def arguments(self) -> dict[str, Any]:
        """Those of the solver for a whole gather, but for its weight."""
        return {
            key: each for key, each in self.resolved(_IRLS[False]).items() if key != "trade_off"
        }


class Admm(Inversion, frozen=True, tag="admm"):
    trade_off: Positive | Auto = "auto"
    rounds: Count | Auto = "auto"
    iterations: Count | Auto = "auto"
    tolerance: NonNegative = 0.001

    @property
    def is_robust(self) -> bool:
        return True

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        settings = self.resolved(_ADMM[bool(operator.batch)])
        weight = settings.pop("trade_off") * column_norm(operator)
        return solvers.admm(operator, data, weight=weight, **settings)


class Greedy(Inversion, frozen=True, tag="greedy"):
    threshold: Fraction = 0.5
    residual_ratio: Fraction | Auto = "auto"
    rounds: Count | Auto = "auto"
    iterations: Count | Auto = "auto"

    transforms: ClassVar = RADONS
    why: ClassVar = "its speed comes from applying a subset of a Radon model"

    def usual_kind(self, command: str, output: Output) -> type[Kind]:
        """The paper solves its local panels as one problem."""
        usual = super().usual_kind(command, output)
        return Local if output == "model" and usual is Linear and command != "radon" else usual

    def usual_detail(self, kind: type[Kind]) -> Detail:
        return Detail() if kind is Local else _FINE

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        each = Each(operator.batch, data)
        of_noise = noise * (data.size / (operator.batch or 1) / (each.energy(data) + 1e-30)) ** 0.5
        usual = np.maximum(of_noise, LEAST_RESIDUAL)
        settings: dict[str, Any] = {"residual_ratio": usual}
        settings |= self.resolved(_GREEDY[bool(operator.batch)])
        return solvers.greedy(operator, data, **settings)


class LogSum(Inversion, frozen=True, tag="log-sum"):
    trade_off: Fraction | Auto = "auto"
    delta: Fraction = 0.2
    rounds: Count = 2
    iterations: Count = 20
    sensing: Positive | Literal["none"] = "none"

    @property
    def takes_batches(self) -> bool:
        return False

    def solve(self, operator: Operator, data: Array, noise: float) -> Solution:
        if self.sensing != "none":
            count = max(round(self.sensing * data.shape[1]), 1)
            require_memory(
                8.0 * count * data.shape[1], "the sensing matrix", "lower solver.sensing"
            )
            sensing = GaussianSensing((len(data), data.shape[1]), count)
            operator, data = sensing @ operator, sensing @ data
            noise *= (1 + 1 / self.sensing) ** 0.5  # as ΦᵀΦ returns it
        weight = _l1_weight(operator, data, self.trade_off, noise)
        if (self.trade_off, self.sensing) == ("auto", "none") and len(operator.model_shape) == 3:
            weight = weight * _by_voice(operator, data, noise)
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


def _l1_weight(operator: Operator, data: Array, trade_off: float | Auto, noise: float) -> Array:
    if trade_off == "auto":
        return usual_weight(operator, data, noise * column_norm(operator))
    return trade_off * zeroing_weight(operator, data)


def _by_voice(operator: Operator, data: Array, noise: float) -> Array:
    """Recorded traces are not sparse in their own band, where a high threshold takes signal."""
    typical = np.median(np.abs(operator.adjoint(data)), axis=-1, keepdims=True)
    of_noise = _RAYLEIGH_MEDIAN * noise * column_norm(operator)
    return (of_noise / (typical + 1e-30)).clip(_LEAST_WEIGHT, 1).astype(np.float32)
