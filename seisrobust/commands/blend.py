from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands import common
from seisrobust.commands.options import FILE, Number, Role, argument, option
from seisrobust.commands.step import Step

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.segy.reader import SeismicFile


@dataclass(frozen=True, kw_only=True)
class Blend(Step):
    """Sum shots into a continuous recording for each receiver.

    The recording is written as consecutive traces as long as the input's; stretches that no shot
    reaches are left out.

    With --sources, or a log of delays in --times, it makes triggered records instead: each has
    the headers of its first source, with ep cleared.

    Reads fldr (the shot), the gather keys, trid and delrt. Writes the receiver's header, with
    source fields cleared, fldr counting the pieces, and each piece's start time in microseconds
    in bytes 233-240.

    \b
    Examples:
      seisrobust blend shots.sgy blended.sgy --times times.csv
      seisrobust blend shots.sgy blended.sgy --write-times times.csv --fold 2
    """

    source: Path = argument("SHOTS")
    times: Path | None = common.times()
    write_times: Path | None = option(
        "--write-times T.csv", "Make up firing times and write them here.", FILE, Role.WRITTEN
    )
    sources: int | None = option(
        "--sources N",
        "With --write-times: make triggered records, each of so many shots in a row.",
        click.IntRange(min=2, max=99),
    )
    fold: float | None = option(
        "--fold N", "With --write-times: shots in a record length. Default: 2.", Number(min=0.01)
    )
    dither: float | None = option(
        "--dither SECONDS",
        "With --write-times: the most that a shot fires early or late. Default: half the interval; "
        "with --sources, a fifth of the record.",
        Number(min=0, max=1e6),
    )
    seed: int | None = option(
        "--seed N", "With --write-times: seed of the dither. Default: 0.", click.IntRange(min=0)
    )
    gather: str | None = common.gather("tracf")

    name: ClassVar = "blend"

    def check(self) -> None:
        super().check()
        if (self.times is None) == (self.write_times is None):
            raise click.UsageError("give either --times or --write-times")
        if self.times and {self.fold, self.dither, self.seed, self.sources} != {None}:
            raise click.UsageError("--fold, --dither, --seed and --sources go with --write-times")
        if self.fold and self.sources:
            raise click.UsageError("give either --fold or --sources")
        common.check_names_a_receiver(self.gather)

    def check_against(self, file: "SeismicFile") -> None:
        from seisrobust.survey.dithers import read_table

        if self.times:
            read_table(self.times)

    @property
    def usual_gather(self) -> tuple[str, ...]:
        return ("tracf",)

    @property
    def seconds(self) -> dict[str, float | None]:
        return {"--dither": self.dither}

    def shape(
        self, file: "SeismicFile", template: "SeismicFile | None"
    ) -> "tuple[SeismicFile, int]":
        return file, file.layout.samples

    def plan(self, job: "Job") -> "Plan":
        import numpy as np

        from seisrobust.jobs.blend import plan_blend
        from seisrobust.jobs.triggered import plan_summing
        from seisrobust.survey.dithers import Dithers, made_up, read_table
        from seisrobust.survey.firing import dithered
        from seisrobust.survey.gathers import Survey

        table = read_table(self.times) if self.times else None
        if isinstance(table, Dithers):
            return plan_summing(job, lambda *_: table, None)

        length = job.file.layout.samples * job.file.require_dt()
        interval = length / (self.fold or 2)
        usual_dither = length / 5 if self.sources else interval / 2
        dither = usual_dither if self.dither is None else self.dither
        seed = self.seed or 0
        if sources := self.sources:
            return plan_summing(
                job,
                lambda shots, places: made_up(shots, sources, dither, seed, places),
                self.write_times,
            )

        survey = Survey(job.file, job.grouping, ["fldr", "delrt"])
        times = table or dithered(np.unique(survey.columns["fldr"]), interval, dither, seed)
        tables = {self.write_times: times.to_csv()} if self.write_times else {}
        return replace(plan_blend(job, survey, times), tables=tables)
