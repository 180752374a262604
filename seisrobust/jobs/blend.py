"""Sum shots into each receiver's continuous recording, a few megabytes of it at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core.artefacts import zero_nulls
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.jobs.base import FileJob, TraceTask, appended, spoiled
from seisrobust.operators.blending import Blending
from seisrobust.segy.encoder import Encoder, ensembles
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.segy.index import Group
from seisrobust.survey import blended, stamps
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.gathers import Survey
from seisrobust.survey.shots import check_times


@dataclass(frozen=True, kw_only=True)
class BlendTask(TraceTask):
    """`rows` are the shots that reach some segments of one receiver's recording."""

    starts: Array  # of the shots, in samples after the origin
    begin_here: Mask  # the others also reach the task before
    segments: Array
    numbers: Array  # of the segments among those that the receiver has
    header_row: int

    @property
    def size(self) -> int:
        return int(self.begin_here.sum())


@dataclass(frozen=True)
class BlendJob(FileJob):
    origin_us: int

    def solve(self, task: Task) -> Result:
        assert isinstance(task, BlendTask)
        samples, non_finite = self.file.read(task.rows).live_samples()
        zero_nulls(samples)
        blending = Blending(task.starts, samples.shape[1])
        recording = blending.forward(samples)[np.isin(blending.segments, task.segments)]
        headers = self.file.read(np.array([task.header_row])).headers.take(0 * task.segments)
        headers["tracl"] = headers["tracr"] = task.numbers + 1
        segment_us = samples.shape[1] * round(self.file.require_dt() * 1e6, 6)
        starts_us = self.origin_us + np.round(task.segments * segment_us).astype(np.int64)
        blended.mark(headers, task.segments, starts_us, kept=task.keys[0])
        raw = self.encoders[0].encode(headers, recording)
        return Result([raw], counts=spoiled(non_finite[task.begin_here]))


def plan_blend(survey: Survey, encoder: Encoder, table: FiringTimes) -> Plan:
    """The survey needs the columns fldr and delrt."""
    check_times(survey, table)
    file, columns = survey.file, survey.columns

    def receiver_tasks(group: Group) -> Iterator[Task]:
        times = table.seconds(columns["fldr"][group.rows]) + columns["delrt"][group.rows] / 1000
        starts = times / file.require_dt()
        whole = Blending(starts, file.layout.samples)
        first, last = whole.reached
        first_live = group.rows[np.isin(columns["trid"][group.rows], DEAD_CODES).argmin()]
        for numbers in file.batches(np.arange(len(whole.segments))):
            segments = whole.segments[numbers]
            shots = (last >= segments[0]) & (first <= segments[-1])
            yield BlendTask(
                rows=group.rows[shots],
                targets=None,
                keys=(group.key,),
                starts=starts[shots],
                begin_here=first[shots] >= segments[0],
                segments=segments,
                numbers=numbers,
                header_row=first_live,
            )

    def tasks() -> Iterator[Task]:
        for group in survey.index:
            yield from receiver_tasks(group)
        yield from appended(file, survey.index.auxiliary)

    job = BlendJob(
        file,
        (encoder.restating(ensembles([], "tracf") | {"time_basis": stamps.UTC}),),
        table.origin_us,
    )
    return Plan(
        job, tasks(), survey.traces, size_is_output=False, notices=survey.notices + survey.idle()
    )
