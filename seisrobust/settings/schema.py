"""Every setting, with its type and default. docs/settings.md explains them."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta, field

Auto = Literal["auto"]
Number = Annotated[float, Meta(ge=-1e30, le=1e30)]
Positive = Annotated[float, Meta(gt=0, le=1e30)]
NonNegative = Annotated[float, Meta(ge=0, le=1e30)]
Fraction = Annotated[float, Meta(gt=0, le=1)]
Count = Annotated[int, Meta(ge=1, le=10**9)]
Kind = Literal[
    "linear",
    "parabolic",
    "hyperbolic",
    "apex-parabolic",
    "apex-hyperbolic",
    "local",
    "fourier",
    "s-transform",
]


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Transform(Section, frozen=True):
    kind: Kind = "linear"
    range: tuple[Number, Number] | Auto = "auto"
    count: Count | Auto = "auto"
    apex_range: tuple[Number, Number] | Auto = "auto"
    apex_count: Count | Auto = "auto"
    panel_traces: Annotated[int, Meta(ge=2)] = 12
    width: Positive | Auto = "auto"
    wavelet: Positive | Literal["auto", "none"] = "auto"


class Window(Section, frozen=True):
    traces: Annotated[int, Meta(ge=2, le=10**9)] | Auto = "auto"
    seconds: Positive | Auto = "auto"


class Band(Section, frozen=True):
    low: NonNegative | Auto = "auto"
    high: Positive | Auto = "auto"


class Solver(Section, frozen=True, tag_field="name"):
    @property
    def name(self) -> str:
        return str(self.__struct_config__.tag)


class GroupRadon(Solver, frozen=True, tag="group-radon"):
    noise: Literal["steady", "erratic", "blending"] = "erratic"
    threshold: Positive | Auto = "auto"
    iterations: Count = 8


class Wiener(Solver, frozen=True, tag="wiener"):
    noise_level: Positive | Auto = "auto"
    strength: Positive = 1.0


class Projection(Solver, frozen=True, tag="projection"):
    iterations: Count = 40
    floor: Fraction | Auto = "auto"
    despike: bool = True
    receivers: Count | Auto = "auto"
    tail: NonNegative | Auto = "auto"
    check_times: bool = True


class LeastSquares(Solver, frozen=True, tag="least-squares"):
    damping: NonNegative | Auto = "auto"
    iterations: Count = 50


class Fista(Solver, frozen=True, tag="fista"):
    trade_off: Fraction | Auto = "auto"
    iterations: Count = 200


class Cauchy(Solver, frozen=True, tag="cauchy"):
    scale: Fraction = 0.01
    rounds: Count = 6
    iterations: Count = 30


class Irls(Solver, frozen=True, tag="irls"):
    p: Literal[1, 2, "huber", "tukey"] = 1
    q: Literal[1, 2] = 1
    residual_floor: Positive | Auto = "auto"
    model_floor: Fraction = 0.001
    prune: Annotated[float, Meta(ge=0, lt=1)] | Auto = "auto"
    rounds: Count = 20
    iterations: Count = 20
    tolerance: NonNegative = 0.01


class Admm(Solver, frozen=True, tag="admm"):
    trade_off: Positive | Auto = "auto"
    rounds: Count = 60
    iterations: Count = 5
    tolerance: NonNegative = 0.001


class SgOmp(Solver, frozen=True, tag="sg-omp"):
    robust: bool = True
    sparse: bool = True
    stagewise: Fraction | Literal["none"] = "none"
    rounds: Count = 12
    refine: bool = True


class Greedy(Solver, frozen=True, tag="greedy"):
    threshold: Fraction = 0.5
    residual_ratio: Fraction | Auto = "auto"
    rounds: Count = 30
    iterations: Count = 15


class LogSum(Solver, frozen=True, tag="log-sum"):
    trade_off: Fraction | Auto = "auto"
    delta: Fraction = 0.1
    rounds: Count = 4
    iterations: Count = 100
    sensing: Positive | Literal["none"] = "none"


class Lp(LogSum, frozen=True, tag="lp"):
    p: Annotated[float, Meta(gt=0, lt=1)] = 0.5


ModelSolver = LeastSquares | Fista | Cauchy | Irls | Admm | Greedy | LogSum | Lp
AnySolver = GroupRadon | Wiener | Projection | SgOmp | ModelSolver


class Settings(Section, frozen=True):
    transform: Transform = field(default_factory=Transform)
    solver: AnySolver = field(default_factory=GroupRadon)
    window: Window | Literal["none"] = field(default_factory=Window)
    band: Band = field(default_factory=Band)
    max_gap: Positive | Auto = "auto"
