from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands import common
from seisrobust.commands.options import FILE, Number, Role, argument, option
from seisrobust.commands.step import Step
from seisrobust.errors import InputError

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.segy.reader import SeismicFile
    from seisrobust.survey.dithers import Dithers
    from seisrobust.survey.firing import FiringTimes


@dataclass(frozen=True, kw_only=True)
class Pseudodeblend(Step):
    """Cut a record for each shot out of a continuous recording.

    RECORDING is what blend wrote, or traces stamped with their start in bytes 157-168 and delrt.
    The traces of one receiver join into one recording, whatever their fldr.

    Or it holds triggered records, of several sources each, and --times is their log. Then each
    source gets a copy that starts as it fires, with ep, sx, sy, offset, tracl and tracr set.

    Also reads the gather keys and trid; of SHOTS, also fldr and delrt. With --length, every shot
    of the table is cut at every receiver, under the receiver's header with fldr, tracl, tracr and
    the stamp set, and sx, sy and offset if the table has coordinates.

    \b
    Examples:
      seisrobust pseudodeblend node.sgy pseudo.sgy --times times.csv --length 8
      seisrobust pseudodeblend blended.sgy pseudo.sgy --times times.csv --like shots.sgy
    """

    source: Path = argument("RECORDING")
    times: Path = common.times(is_needed=True)
    like: Path | None = option(
        "--like SHOTS",
        "Take the traces, their order, headers and length from this file.",
        FILE,
        Role.TRACES,
    )
    length: float | None = option(
        "--length SECONDS",
        "Record length, when there is no --like.",
        Number(min=0, min_open=True, max=1e6),
    )
    sweep: Path | None = option(
        "--sweep PILOT",
        "Correlate the records with a vibrator's pilot: this file's first with trid 6, else its "
        "first.",
        FILE,
        Role.TRACES,
    )
    gather: str | None = common.gather(
        "tracf, or gx,gy if that tells a recorder's receivers apart and tracf does not"
    )

    name: ClassVar = "pseudodeblend"

    @cached_property
    def table(self) -> "FiringTimes | Dithers":
        from seisrobust.survey.dithers import read_table

        return read_table(self.times)

    def check(self) -> None:
        from seisrobust.survey.dithers import Dithers

        super().check()
        common.check_names_a_receiver(self.gather)
        if self.like and self.length:
            raise click.UsageError("give either --like or --length")
        if isinstance(self.table, Dithers):
            if self.like or self.length or self.sweep:
                raise click.UsageError("triggered records take no --like, --length or --sweep")
        elif not (self.like or self.length):
            raise click.UsageError("give either --like or --length")

    def view(self, file: "SeismicFile") -> "SeismicFile":
        from seisrobust.jobs.by_source import by_source
        from seisrobust.survey.dithers import Dithers

        if not isinstance(self.table, Dithers):
            return file
        parted = by_source(file, self.table)
        if parted is file:
            raise InputError(f"{file.name}: its records already have one source each (ep)")
        return parted

    def shape(
        self, file: "SeismicFile", template: "SeismicFile | None"
    ) -> "tuple[SeismicFile, int | None]":
        samples = max(round(self.length / file.require_dt()), 1) if self.length else None
        return template or file, samples

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.pseudodeblend import plan_cut
        from seisrobust.jobs.triggered import plan_parting
        from seisrobust.survey.dithers import Dithers

        if isinstance(self.table, Dithers):
            return plan_parting(job)
        return plan_cut(job, job.grouping.gather, self.table)
