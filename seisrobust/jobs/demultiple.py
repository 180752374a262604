"""Demultiple a file, a whole gather at a time."""

from functools import partial

from seisrobust.engine.task import Plan
from seisrobust.jobs.base import Encoders
from seisrobust.jobs.gathers import ProcessJob, plan_gathers
from seisrobust.methods.base import Domain
from seisrobust.methods.inversion import Inversion
from seisrobust.processes.demultiple import demultiple
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Grouping, Survey


def plan_demultiple(
    file: SeismicFile,
    encoders: Encoders,
    grouping: Grouping,
    method: Inversion,
    domain: Domain,
    cut: float,
) -> Plan:
    job = ProcessJob(file, encoders, partial(demultiple, cut=cut, method=method, domain=domain))
    return plan_gathers(job, Survey(file, grouping), reach=None, true_offsets=True)
