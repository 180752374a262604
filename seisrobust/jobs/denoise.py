"""Denoise a file, gather by gather or tile by tile."""

from functools import partial

from seisrobust.engine.task import Plan
from seisrobust.jobs.base import Encoders
from seisrobust.jobs.gathers import ProcessJob, plan_gathers
from seisrobust.methods.base import Domain, Method
from seisrobust.processes.denoise import denoise
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Grouping, Survey


def plan_denoise(
    file: SeismicFile, encoders: Encoders, grouping: Grouping, method: Method, domain: Domain
) -> Plan:
    job = ProcessJob(file, encoders, partial(denoise, method=method, domain=domain))
    return plan_gathers(job, Survey(file, grouping), method.reach(domain), domain.kind.is_curved)
