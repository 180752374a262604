"""What the steps that run a solver share."""

from dataclasses import dataclass

from seisrobust.jobs.request import Step
from seisrobust.method import Domain
from seisrobust.settings.schema import Settings


@dataclass(frozen=True, kw_only=True)
class Solving(Step):
    settings: Settings

    @property
    def domain(self) -> Domain:
        return self.settings.solver.check(self.command, self.settings.domain, len(self.axis))

    @property
    def usual_gather(self) -> tuple[str, ...] | None:
        return self.settings.solver.usual_gather

    @property
    def needs_whole_input(self) -> bool:
        return bool(self.usual_gather or self.like)

    @property
    def seconds(self) -> dict[str, float | None]:
        return {**self.settings.in_seconds()}
