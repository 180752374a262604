"""What the methods share that model noise by its speed along a whole line, and subtract it."""

from typing import ClassVar

from seisrobust.core.gather import Expectation, Outcome
from seisrobust.errors import SettingsError
from seisrobust.method import Domain, Method
from seisrobust.operators.kinds.linear import Linear
from seisrobust.sections import Auto, Positive


class SlowNoise(Method, frozen=True):
    fastest: Positive | Auto = "auto"
    slowest: Positive | Auto = "auto"

    transforms: ClassVar = (Linear,)
    refusals: ClassVar = dict.fromkeys(
        ("interpolate", "demultiple", "radon"), "it models only noise"
    )
    most_axes: ClassVar = 1

    def reach(self, domain: Domain, axes: int = 1) -> None:
        return None

    def expects(self, outcome: Outcome) -> Expectation:
        return Expectation("lower solver.fastest or band.high", stray=False)


def slowness_range(fastest: float, slowest: float) -> tuple[float, float]:
    if slowest >= fastest:
        raise SettingsError(f"solver.slowest must be under solver.fastest, {fastest:.4g}")
    return 1 / fastest, 1 / slowest
