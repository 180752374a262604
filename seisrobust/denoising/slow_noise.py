"""What the methods share that model noise by its speed along a whole line, and subtract it."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from seisrobust.core.gather import Expectation, Gather, Outcome
from seisrobust.errors import Notice, SettingsError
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
    fewest_traces: ClassVar[int]  # in which it can tell speeds apart

    def noise(self, gather: Gather, domain: Domain) -> Outcome:
        """What to subtract from a gather with no dead traces."""
        raise NotImplementedError

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        live = gather.without_dead()
        cleaned = gather.samples.copy()
        if len(np.unique(live.positions)) < self.fewest_traces:
            notice = Notice(
                "few-traces", f"fewer than {self.fewest_traces} live traces: passed through"
            )
            return Outcome(cleaned, notices=[notice])
        found = self.noise(live, domain)
        cleaned[gather.live] -= found.samples
        return replace(found, samples=cleaned)

    def ignored(self, command: str) -> set[str]:
        return super().ignored(command) | {"transform.range", "transform.count"}

    def reach(self, domain: Domain, axes: int = 1) -> None:
        return None

    def expects(self, outcome: Outcome) -> Expectation:
        return Expectation("lower solver.fastest or band.high", "slow", spares_arrivals=False)

    def check(self, command: str, domain: Domain, axes: int) -> Domain:
        if self.fastest != "auto" and self.slowest != "auto" and self.slowest >= self.fastest:
            raise SettingsError(f"solver.slowest must be under solver.fastest, {self.fastest:.4g}")
        return super().check(command, domain, axes)

    def slownesses(self) -> tuple[float | None, float | None]:
        """The least and the most, where they are set."""
        least, most = (
            None if each == "auto" else 1 / each for each in (self.fastest, self.slowest)
        )
        return least, most
