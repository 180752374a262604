"""Demultiple a file, a whole gather at a time."""

from dataclasses import replace
from functools import partial

from seisrobust.arrays import Array
from seisrobust.core.gather import Outcome
from seisrobust.engine.task import Plan, Task
from seisrobust.inversion.method import Inversion
from seisrobust.jobs.gathers import Loaded, plan_gathers, selections
from seisrobust.jobs.job import Job
from seisrobust.jobs.velocities import Gathers, VelocitySource
from seisrobust.jobs.zoning import Zoning
from seisrobust.method import Domain
from seisrobust.multiples.demultiple import demultiple
from seisrobust.segy.index import Group
from seisrobust.survey import positions
from seisrobust.survey.gathers import Survey
from seisrobust.survey.velocities import HEADER_KEYS


def plan_demultiple(
    job: Job,
    method: Inversion,
    domain: Domain,
    cut: float,
    zoning: Zoning,
    velocities: VelocitySource | None,
) -> Plan:
    for_nmo = (*HEADER_KEYS, *positions.KEYS) if velocities else ()
    survey = Survey(job.file, job.grouping, ["offset", *for_nmo, *zoning.keys])
    zoning.check(survey, is_part=job.pipe is not None)
    survey.notices += survey.idle()
    gathers = Gathers(survey) if velocities else None
    field = velocities.field(gathers) if velocities and gathers else None

    def tasks_of(group: Group, offsets: Array) -> list[Task]:
        picks = gathers.picks(field, group.rows) if field and gathers else None
        process = partial(_demultipled, method, domain, cut, picks)
        return [
            each.processing(process) for each in selections(survey, group, offsets, None, zoning)
        ]

    plan = plan_gathers(job, survey, tasks_of, true_offsets=True)
    by = {"velocities": "by " + ",".join(field.keys)} if field and field.keys else {}
    return replace(plan, chosen=plan.chosen | by)


def _demultipled(
    method: Inversion, domain: Domain, cut: float, picks: Array | None, _: Job, loaded: Loaded
) -> Outcome:
    return demultiple(loaded.gather, cut, method, domain, picks, loaded.chosen.zone)
