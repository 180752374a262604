"""Another vessel's shots: on a channel gather they are strong, brief, and fit no event."""

from typing import ClassVar

from seisrobust.core.gather import Expectation, Gather, Outcome
from seisrobust.core.windows import WindowSize
from seisrobust.denoising.crosstalk import blending
from seisrobust.method import Domain, Method
from seisrobust.operators.kinds.linear import Linear
from seisrobust.sections import Count, Positive

_SHOTS = 9  # in a window


class Interference(Method, frozen=True, tag="interference"):
    contrast: Positive = 5.0
    threshold: Positive = 1.5
    iterations: Count = 8

    transforms: ClassVar = (Linear,)
    why: ClassVar = "it fits plane waves in small windows"
    refusals: ClassVar = dict.fromkeys(
        ("interpolate", "demultiple", "radon"), "it works only on channel gathers"
    )
    most_axes: ClassVar = 1
    usual_gather: ClassVar = ("tracf",)

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        if domain.window != "none" and domain.window.traces == "auto":
            domain = domain._replace(window=WindowSize(_SHOTS, domain.window.seconds))
        return blending(gather, domain, self.threshold, self.iterations, self.contrast)

    def expects(self, outcome: Outcome) -> Expectation:
        advice = "check that --gather names a channel, or raise solver.contrast"
        return Expectation(advice, "shots")  # its bursts cross the strong early times too
