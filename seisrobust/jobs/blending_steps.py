"""The steps that blend shots, and that cut them out again, for either kind of record."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array
from seisrobust.engine.task import Plan
from seisrobust.errors import InputError
from seisrobust.jobs.blend import plan_blend
from seisrobust.jobs.by_source import by_source
from seisrobust.jobs.pseudodeblend import plan_cut, read_pilot
from seisrobust.jobs.request import Step, Work
from seisrobust.jobs.triggered import plan_parting, plan_summing
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.dithers import Dithers, made_up
from seisrobust.survey.firing import FiringTimes, dithered
from seisrobust.survey.gathers import Survey


@dataclass(frozen=True, kw_only=True)
class Blend(Step):
    table: FiringTimes | Dithers | None  # with none, the times are made up from the rest
    write_times: Path | None
    sources: int | None
    fold: float
    dither: float | None
    seed: int

    command: ClassVar = "blend"

    @property
    def usual_gather(self) -> tuple[str, ...]:
        return ("tracf",)

    @property
    def seconds(self) -> dict[str, float | None]:
        return {"--dither": self.dither}

    def shape(self, file: SeismicFile, template: SeismicFile | None) -> tuple[SeismicFile, int]:
        return file, file.layout.samples

    def plan(self, work: Work) -> Plan:
        file, encoder, table, sources = work.file, work.encoders[0], self.table, self.sources
        length = file.layout.samples * file.require_dt()
        interval = length / self.fold
        usual = length / 5 if sources else interval / 2
        dither = usual if self.dither is None else self.dither

        def keep(made: FiringTimes | Dithers) -> None:
            if self.write_times:
                work.keep(self.write_times, made.to_csv())

        def made_log(shots: Array, coordinates: dict[str, Array]) -> Dithers:
            keep(made := made_up(shots, sources or 1, dither, self.seed, coordinates))
            return made

        if isinstance(table, Dithers):
            return plan_summing(file, encoder, work.grouping, lambda *_: table)
        if sources:
            return plan_summing(file, encoder, work.grouping, made_log)
        survey = Survey(file, work.grouping, ["fldr", "delrt"])
        times = table or dithered(np.unique(survey.columns["fldr"]), interval, dither, self.seed)
        keep(times)
        return plan_blend(survey, encoder, times)


@dataclass(frozen=True, kw_only=True)
class Cut(Step):
    """A record for each shot, out of a continuous recording."""

    table: FiringTimes
    length: float | None
    sweep: Path | None

    command: ClassVar = "pseudodeblend"

    def shape(
        self, file: SeismicFile, template: SeismicFile | None
    ) -> tuple[SeismicFile, int | None]:
        samples = max(round(self.length / file.require_dt()), 1) if self.length else None
        return template or file, samples

    def plan(self, work: Work) -> Plan:
        pilot = read_pilot(work.open(self.sweep), work.file) if self.sweep else None
        return plan_cut(work.file, work.encoders[0], self.gather, self.table, work.template, pilot)


@dataclass(frozen=True, kw_only=True)
class Part(Step):
    """A record for each source, out of triggered records."""

    table: Dithers

    command: ClassVar = "pseudodeblend"

    def view(self, file: SeismicFile) -> SeismicFile:
        if (parted := by_source(file, self.table)) is file:
            raise InputError(f"{file.name}: its records already have one source each (ep)")
        return parted

    def plan(self, work: Work) -> Plan:
        return plan_parting(work.file, work.encoders[0])
