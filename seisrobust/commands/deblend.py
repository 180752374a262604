from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands import common, solving
from seisrobust.commands.options import FILE, Role, argument, option
from seisrobust.commands.solving import Solving

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.segy.reader import SeismicFile
    from seisrobust.settings.schema import Settings
    from seisrobust.survey.dithers import Dithers
    from seisrobust.survey.firing import FiringTimes


@dataclass(frozen=True, kw_only=True)
class Deblend(Solving):
    """Separate blended shots by inversion.

    PSEUDO holds pseudo-deblended records, in any order. Records that overlap share samples, so
    --times is checked against them and repaired, and without it the times are found.

    Or it holds triggered records, of several sources each, and --times is their log. Then the
    output has a record for each source, with ep, sx, sy, offset, tracl and tracr set.

    Each receiver is solved with its neighbours where events carry on between them, and otherwise
    alone. Spikes, and what earlier shots leave after their records end, are left out. Other
    noise is shared among the shots, so that they blend to the input, unless --denoise is given.

    Reads fldr (the shot), the gather and axis keys, sx, sy, gx, gy, trid and delrt. Changes no
    header of pseudo-deblended records.

    \b
    Examples:
      seisrobust deblend records.sgy shots.sgy --times log.csv
      seisrobust deblend pseudo.sgy shots.sgy --times times.csv
      seisrobust deblend pseudo.sgy shots.sgy --times times.csv --config sparse-radon
      seisrobust deblend pseudo.sgy shots.sgy --write-times found.csv
    """

    source: Path = argument("PSEUDO")
    times: Path | None = common.times()
    write_times: Path | None = option(
        "--write-times FOUND.csv",
        "Write the firing times that were used: checked, repaired or found.",
        FILE,
        Role.WRITTEN,
    )
    denoise: bool = option("--denoise", "Also take swell and bursts out of the recording.")
    draft: bool = solving.draft()
    removed: Path | None = common.removed()

    name: ClassVar = "deblend"
    preset: ClassVar = "deblend"
    gather_help: ClassVar = "tracf"
    axis_help: ClassVar = "sx,sy for shots over an area, else the shot"

    def loaded(self, overrides: list[str]) -> "Settings":
        return super().loaded([*overrides, "solver.denoise=true"] if self.denoise else overrides)

    @cached_property
    def table(self) -> "FiringTimes | Dithers | None":
        from seisrobust.survey.dithers import read_table

        return read_table(self.times) if self.times else None

    def check(self) -> None:
        from seisrobust.survey.dithers import Dithers

        super().check()
        common.check_names_a_receiver(self.gather)
        if isinstance(self.table, Dithers) and self.axis:
            raise click.UsageError("triggered records take no --axis: they lie in shot order")

    @property
    def usual_gather(self) -> tuple[str, ...]:
        return ("tracf",)

    def table_content(self) -> bytes:
        return self.table.to_bytes() if self.table else b""

    def view(self, file: "SeismicFile") -> "SeismicFile":
        from seisrobust.jobs.by_source import by_source
        from seisrobust.survey.dithers import Dithers

        return by_source(file, self.table) if isinstance(self.table, Dithers) else file

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.deblend import plan_deblend
        from seisrobust.jobs.triggered import plan_triggered
        from seisrobust.survey.dithers import Dithers

        method = self.settings.solver
        if isinstance(self.table, Dithers):
            return plan_triggered(job, method, self.domain, self.table, self.write_times)
        return plan_deblend(job, method, self.domain, self.table, self.write_times)
