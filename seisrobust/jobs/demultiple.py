"""Demultiple a file, a whole gather at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisrobust.arrays import Array
from seisrobust.engine.task import Plan, Task
from seisrobust.errors import InputError
from seisrobust.gather.traces import Outcome
from seisrobust.jobs.base import Encoders
from seisrobust.jobs.gathers import GatherJob, GatherTask, Loaded, plan_gathers
from seisrobust.methods.base import Domain
from seisrobust.methods.inversion import Inversion
from seisrobust.processes.demultiple import demultiple
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Grouping, Survey
from seisrobust.survey.velocities import HEADER_KEYS, Velocities


@dataclass(frozen=True, kw_only=True)
class DemultipleTask(GatherTask):
    picks: Array | None  # of time and velocity


@dataclass(frozen=True)
class DemultipleJob(GatherJob):
    process: Callable[..., Outcome]

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        assert isinstance(task, DemultipleTask)
        return self.process(loaded.gather, picks=task.picks)


def plan_demultiple(
    file: SeismicFile,
    encoders: Encoders,
    grouping: Grouping,
    method: Inversion,
    domain: Domain,
    cut: float,
    velocities: Velocities | None,
    below: float | None,
) -> Plan:
    survey = Survey(file, grouping, ["offset", *(HEADER_KEYS if velocities else ())])
    if velocities and not (grouping.axis or survey.has_offsets):
        raise InputError(f"{file.name}: --velocity needs offsets, and its offset headers are zero")
    survey.notices += survey.idle()
    field = velocities and velocities.placed(survey.columns, file.name)

    def with_picks(task: Task) -> Task:
        if not isinstance(task, GatherTask):
            return task
        live = task.rows[survey.live(task.rows)]  # dead traces may have lost their headers
        place = (
            [np.median(survey.columns[key][live if len(live) else task.rows]) for key in field.keys]
            if field
            else []
        )
        return DemultipleTask(**vars(task), picks=field.at(np.array(place)) if field else None)

    process = partial(demultiple, cut=cut, method=method, domain=domain, below=below)
    plan = plan_gathers(DemultipleJob(file, encoders, process), survey, None, true_offsets=True)
    by = {"velocities": "by " + ",".join(field.keys)} if field and field.keys else {}
    return replace(plan, tasks=map(with_picks, plan.tasks), chosen=plan.chosen | by)
