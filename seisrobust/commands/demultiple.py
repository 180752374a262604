from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from seisrobust.commands import common, solving
from seisrobust.commands.options import Number, option
from seisrobust.commands.solving import Zoned

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.jobs.velocities import VelocitySource
    from seisrobust.segy.reader import SeismicFile


@dataclass(frozen=True, kw_only=True)
class Demultiple(Zoned):
    """Subtract modelled multiples from CMP gathers.

    The gathers are NMO-corrected, or raw with --velocity. Then only the model of the multiples
    goes through NMO and back, so primaries are never stretched. Nothing changes before the first
    multiple of the sea floor, unless --after gives another time.

    Reads the gather key, cdp, offset, trid and delrt. Changes no header. Mutes stay muted.

    \b
    Examples:
      seisrobust demultiple nmo.sgy primaries.sgy --gather cdp --cut 0.05
      seisrobust demultiple raw.sgy primaries.sgy --cut 0.06 --velocity v.csv
      seisrobust demultiple raw.sgy primaries.sgy --cut 0.06 --velocity auto --write-velocity v.csv
    """

    cut: float = option(
        "--cut SECONDS",
        "Events with more moveout than this at the gather's far offset are multiples. Required.",
        Number(),
        is_needed=True,
    )
    velocity: Path | None = common.velocity("For gathers with no NMO")
    write_velocity: Path | None = common.write_velocity()
    draft: bool = solving.draft()
    removed: Path | None = common.removed()

    name: ClassVar = "demultiple"
    preset: ClassVar = "demultiple"
    axis_help: ClassVar = "offset, else trace order"

    def velocities(self) -> "VelocitySource | None":
        return common.velocity_source(self.velocity, self.write_velocity, self.overwrite)

    def check(self) -> None:
        super().check()
        self.velocities()

    def check_against(self, file: "SeismicFile") -> None:
        if velocities := self.velocities():
            velocities.read(file)

    @property
    def needs_whole_input(self) -> bool:
        velocities = self.velocities()
        is_picked = bool(velocities and not velocities.table)
        return super().needs_whole_input or is_picked or bool(self.write_velocity)

    @property
    def seconds(self) -> dict[str, float | None]:
        return super().seconds | {"--cut": self.cut}

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.inversion.method import Inversion
        from seisrobust.jobs.demultiple import plan_demultiple

        method = self.settings.solver
        assert isinstance(method, Inversion)
        return plan_demultiple(job, method, self.domain, self.cut, self.zoning(), self.velocities())
