from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from seisrobust.commands import common, solving
from seisrobust.commands.solving import Zoned

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.denoise import Recent
    from seisrobust.jobs.job import Job


@dataclass(frozen=True, kw_only=True)
class Denoise(Zoned):
    """Remove erratic, blending, random or coherent noise.

    \b
    erratic       swell, hum, spikes and bad traces; changes only what it finds to be noise
    blending      interference from other shots; run it on receiver, offset or CMP gathers
    random        incoherent and ambient noise, before or after stack
    das           fibre records: common-mode noise, faded channels, bursts and random noise
    ground-roll   surface waves on land shots
    linear        tug, strum and air blast: noise that runs along the spread at one speed
    interference  another vessel's shots, channel by channel, in files of any order

    Reads the gather and axis keys, trid and delrt. Changes no header. Dead traces and mutes stay
    as they are.

    \b
    Examples:
      seisrobust denoise shots.sgy clean.sgy --removed noise.sgy
      seisrobust denoise cube.sgy clean.sgy --config random --axis iline,xline
      seisrobust denoise shots.sgy clean.sgy --after 0:0.4,3000:2.2 --hertz 0,20
      seisrobust denoise shots.sgy t.sgy --config random --select fldr=1:5 --try solver.strength=1,2
    """

    draft: bool = solving.draft()
    removed: Path | None = common.removed()

    name: ClassVar = "denoise"
    preset: ClassVar = "erratic"
    ranks: ClassVar = True

    @cached_property
    def _recent(self) -> "Recent":
        from seisrobust.jobs.denoise import Recent

        return Recent()

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.denoise import plan_denoise

        return plan_denoise(job, self.settings.solver, self.domain, self.zoning(), self._recent)
