"""Demultiple a file, a whole gather at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, cast

from seisrobust.arrays import Array
from seisrobust.core.gather import Outcome
from seisrobust.engine.task import Plan, Task
from seisrobust.inversion.method import Inversion
from seisrobust.jobs.gathers import GatherJob, GatherTask, Loaded, plan_gathers
from seisrobust.jobs.request import Work
from seisrobust.jobs.solving import Solving
from seisrobust.jobs.velocities import Gathers, VelocitySource
from seisrobust.jobs.zoning import Zoning
from seisrobust.multiples.demultiple import demultiple
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import positions
from seisrobust.survey.gathers import Survey
from seisrobust.survey.velocities import HEADER_KEYS


@dataclass(frozen=True, kw_only=True)
class DemultipleTask(GatherTask):
    picks: Array | None  # of time and velocity


@dataclass(frozen=True)
class DemultipleJob(GatherJob):
    process: Callable[..., Outcome]

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        assert isinstance(task, DemultipleTask)
        return self.process(loaded.gather, picks=task.picks, zone=task.zone)


@dataclass(frozen=True, kw_only=True)
class Demultiple(Solving):
    cut: float
    zoning: Zoning
    velocities: VelocitySource | None = None

    command: ClassVar = "demultiple"

    @property
    def needs_whole_input(self) -> bool:
        source = self.velocities
        return super().needs_whole_input or bool(source and (source.save_as or not source.table))

    @property
    def seconds(self) -> dict[str, float | None]:
        return super().seconds | {"--cut": self.cut} | self.zoning.seconds

    def check(self, file: SeismicFile) -> None:
        if self.velocities:
            self.velocities.read(file)

    def plan(self, work: Work) -> Plan:
        file, velocities, method = work.file, self.velocities, cast(Inversion, self.settings.solver)
        for_nmo = (*HEADER_KEYS, *positions.KEYS) if velocities else ()
        survey = Survey(file, work.grouping, ["offset", *for_nmo, *self.zoning.keys])
        self.zoning.check(survey, work.is_part)
        survey.notices += survey.idle()
        gathers = Gathers(survey) if velocities else None
        field = velocities.field(gathers) if velocities and gathers else None

        def with_picks(task: Task) -> Task:
            if not isinstance(task, GatherTask):
                return task
            picks = gathers.picks(field, task.rows) if field and gathers else None
            return DemultipleTask(**vars(task), picks=picks)

        process = partial(demultiple, cut=self.cut, method=method, domain=self.domain)
        job = DemultipleJob(file, work.encoders, process)
        plan = plan_gathers(job, survey, None, true_offsets=True, zoning=self.zoning)
        by = {"velocities": "by " + ",".join(field.keys)} if field and field.keys else {}
        return replace(plan, tasks=map(with_picks, plan.tasks), chosen=plan.chosen | by)
