"""Sum shots into each receiver's continuous recording, a few megabytes of it at a time."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core.artefacts import zero_nulls
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.jobs.job import Job, appended, spoiled
from seisrobust.operators.blending import Blending
from seisrobust.segy.encoder import ensembles
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.index import Group
from seisrobust.survey import blended, stamps
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.gathers import Survey
from seisrobust.survey.shots import check_times


def plan_blend(job: Job, survey: Survey, table: FiringTimes) -> Plan:
    """The survey needs the columns fldr and delrt."""
    check_times(survey, table)
    file = job.file
    columns = survey.columns

    def receiver_tasks(group: Group) -> Iterator[Task]:
        times = table.seconds(columns["fldr"][group.rows]) + columns["delrt"][group.rows] / 1000
        starts = times / file.require_dt()
        whole = Blending(starts, file.layout.samples)
        first, last = whole.reached
        first_live = group.rows[np.isin(columns["trid"][group.rows], DEAD_CODES).argmin()]
        for numbers in file.batches(np.arange(len(whole.segments))):
            segments = whole.segments[numbers]
            shots = (last >= segments[0]) & (first <= segments[-1])
            begin_here = first[shots] >= segments[0]  # the others also reach the task before
            solve = partial(
                _summed,
                rows=group.rows[shots],
                starts=starts[shots],
                begin_here=begin_here,
                segments=segments,
                header=partial(_headers, first_live, group.key, numbers, table.origin_us),
            )
            yield Task(
                rows=group.rows[shots],
                solve=solve,
                targets=None,
                keys=(group.key,),
                progress=int(begin_here.sum()),
            )

    def tasks() -> Iterator[Task]:
        for group in survey.index:
            yield from receiver_tasks(group)
        yield from appended(file, survey.index.auxiliary)

    job = job.restating(ensembles([], "tracf") | {"time_basis": stamps.UTC})
    notices = survey.notices + survey.idle()
    return Plan(job, tasks(), survey.traces, size_is_output=False, notices=notices)


def _summed(
    job: Job,
    rows: Array,
    starts: Array,
    begin_here: Mask,
    segments: Array,
    header: Callable[[Job, Array], Headers],
) -> Result:
    """Some `segments` of one receiver's recording, from the shots that reach them.

    Those lie in the `rows`, and their `starts` are in samples after the origin.
    """
    samples, non_finite = job.file.read(rows).live_samples()
    zero_nulls(samples)
    blending = Blending(starts, samples.shape[1])
    recording = blending.forward(samples)[np.isin(blending.segments, segments)]
    records = job.encoder.encode(header(job, segments), recording)
    return Result([records], counts=spoiled(non_finite[begin_here]))


def _headers(
    row: int, key: dict[str, float], numbers: Array, origin_us: int, job: Job, segments: Array
) -> Headers:
    """The receiver's header, which is in that `row`, for segments of these `numbers`."""
    headers = job.file.read(np.array([row])).headers.take(0 * segments)
    headers["tracl"] = headers["tracr"] = numbers + 1
    segment_us = job.file.layout.samples * round(job.file.require_dt() * 1e6, 6)
    starts_us = origin_us + np.round(segments * segment_us).astype(np.int64)
    blended.mark(headers, segments, starts_us, kept=key)
    return headers
