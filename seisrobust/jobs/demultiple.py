"""Demultiple a file, a whole gather at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import ClassVar, cast

from seisrobust.arrays import Array
from seisrobust.core.gather import Outcome
from seisrobust.engine.task import Plan, Task
from seisrobust.inversion.method import Inversion
from seisrobust.jobs.gathers import GatherJob, GatherTask, Loaded, plan_gathers
from seisrobust.jobs.request import Step, Work
from seisrobust.jobs.velocities import Gathers, VelocitySource
from seisrobust.multiples.demultiple import demultiple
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
        return self.process(loaded.gather, picks=task.picks)


@dataclass(frozen=True, kw_only=True)
class Demultiple(Step):
    cut: float
    start: float | None = None
    velocities: VelocitySource | None = None

    command: ClassVar = "demultiple"

    @property
    def needs_whole_input(self) -> bool:
        source = self.velocities
        return super().needs_whole_input or bool(source and (source.save_as or not source.table))

    @property
    def detail(self) -> str:
        start = "" if self.start is None else f" --start {self.start!r}"
        return f"--cut {self.cut!r}{start}" + " NMO" * bool(self.velocities)

    @property
    def seconds(self) -> dict[str, float | None]:
        return {"--cut": self.cut, "--start": self.start}

    @property
    def tables(self) -> tuple[Path | None, Path | None]:
        return (self.velocities.table, self.velocities.save_as) if self.velocities else (None, None)

    def content(self) -> bytes:
        return table.read_bytes() if (table := self.tables[0]) else b""

    def plan(self, work: Work) -> Plan:
        file, velocities, method = work.file, self.velocities, cast(Inversion, self.settings.solver)
        survey = Survey(
            file,
            work.grouping,
            ["offset", *((*HEADER_KEYS, *positions.KEYS) if velocities else ())],
        )
        survey.notices += survey.idle()
        gathers = Gathers(survey) if velocities else None
        field = velocities.field(gathers) if velocities and gathers else None

        def with_picks(task: Task) -> Task:
            if not isinstance(task, GatherTask):
                return task
            picks = gathers.picks(field, task.rows) if field and gathers else None
            return DemultipleTask(**vars(task), picks=picks)

        process = partial(
            demultiple, cut=self.cut, method=method, domain=work.domain, below=self.start
        )
        plan = plan_gathers(
            DemultipleJob(file, work.encoders, process), survey, None, true_offsets=True
        )
        by = {"velocities": "by " + ",".join(field.keys)} if field and field.keys else {}
        return replace(plan, tasks=map(with_picks, plan.tasks), chosen=plan.chosen | by)
