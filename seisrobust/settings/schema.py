"""The sections of the settings, put together. Each is defined beside the code that it steers."""

from typing import TYPE_CHECKING, Literal, Union

from seisrobust.core.spectrum import Band
from seisrobust.core.windows import Windowing, WindowSize
from seisrobust.method import Domain, Method, Output
from seisrobust.operators.kinds.base import Transform
from seisrobust.sections import Auto, Count, Positive, Section
from seisrobust.settings.methods import METHODS

if TYPE_CHECKING:
    AnyMethod = Method
else:
    AnyMethod = Union[*METHODS]


class Settings(Section, frozen=True):
    transform: Transform = Transform()
    solver: AnyMethod = METHODS[0]()
    window: Windowing = WindowSize()
    band: Band = Band()
    output: Output = "auto"
    clip: Positive | Literal["auto", "none"] = "auto"
    focus: bool | Auto = "auto"
    passes: Count | Auto = "auto"
    check_every: Count | Auto = "auto"
    max_gap: Positive | Auto = "auto"

    @property
    def domain(self) -> Domain:
        added = self.output, self.clip, self.focus, self.passes
        return Domain(
            self.transform, self.window, self.band, *added, self.check_every, self.max_gap
        )

    def in_seconds(self) -> dict[str, float]:
        """The times that were set, by their keys."""
        moveouts = self.transform.range if "parabolic" in self.transform.kind else "auto"
        times = {
            "window.seconds": getattr(self.window, "seconds", None),
            "solver.tail": getattr(self.solver, "tail", None),
            "transform.range": None if moveouts == "auto" else max(map(abs, moveouts)),
        }
        return {key: value for key, value in times.items() if isinstance(value, int | float)}
