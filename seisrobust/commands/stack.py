from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands import common
from seisrobust.commands.common import Parallel
from seisrobust.commands.step import Step

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.jobs.velocities import VelocitySource
    from seisrobust.segy.reader import SeismicFile


@dataclass(frozen=True, kw_only=True)
class Stack(Parallel, Step):
    """Stack CMP gathers, with NMO and a stretch mute.

    Each sample is the mean of the traces that are live there. Traces may lie in any order. Reads
    the gather keys, offset, the coordinates, trid and delrt. Each CMP and component gives one
    trace, under the header of its nearest offset, with sx, sy, gx, gy, cdpx and cdpy at the
    midpoint, offset 0, and its fold in nhs.

    \b
    Examples:
      seisrobust stack cmps.sgy stack.sgy --velocity auto --write-velocity v.csv
      seisrobust stack corrected.sgy stack.sgy
    """

    velocity: Path | None = common.velocity("Leave out for gathers that already have NMO")
    write_velocity: Path | None = common.write_velocity()
    stretch: float | None = common.stretch()
    gather: str | None = common.gather("cdp; or iline,xline if those tell more bins apart")

    name: ClassVar = "stack"

    def velocities(self) -> "VelocitySource | None":
        return common.velocity_source(self.velocity, self.write_velocity, self.overwrite)

    def check(self) -> None:
        super().check()
        if self.stretch and not self.velocity:
            raise click.UsageError("--stretch needs --velocity")
        self.velocities()

    def check_against(self, file: "SeismicFile") -> None:
        if velocities := self.velocities():
            velocities.read(file)

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.stack import cmps, plan_stack

        velocities = self.velocities()
        grouping = job.grouping
        gathers = cmps(job.file, grouping.gather, grouping.select, needs_offsets=bool(velocities))
        field = velocities.field(gathers) if velocities else None
        return plan_stack(job, gathers, field, self.stretch)
