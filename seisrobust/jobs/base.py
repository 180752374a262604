"""What all jobs share: an input file, and encoders for their outputs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.engine.task import Job, Plan, Result, Task
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.reader import SeismicFile, Traces

_NON_FINITE = "trace(s) held NaN or infinity, which became zeros"
Encoders = tuple[Encoder, ...]


class TraceTask(Task):
    noun = "gather"


@dataclass(frozen=True)
class FileJob(Job):
    """Copies a task's traces, unless a subclass solves them."""

    file: SeismicFile
    encoders: tuple[Encoder, ...]  # the output, then the removed part if that is wanted

    @property
    def name(self) -> str:
        return self.file.name

    def check_input(self, throughout: bool) -> None:
        self.file.check_unchanged(throughout)

    def ends(self, rows: int) -> list[tuple[bytes, bytes]]:
        return [encoder.ends(rows) for encoder in self.encoders]

    def unchanged(self, task: Task) -> Result:
        return self._copied(self.file.read(task.rows))

    def _copied(self, traces: Traces) -> Result:
        shape = len(traces.records), traces.layout.samples
        removed = [each.encode(traces.headers, np.zeros(shape, "f4")) for each in self.encoders[1:]]
        return Result([self.encoders[0].copy(traces), *removed])


def appended(file: SeismicFile, rows: Array) -> Iterator[Task]:
    """Tasks that copy `rows` to the end of the output."""
    return (Task(rows=batch, targets=None) for batch in file.batches(rows))


def spoiled(non_finite: Mask) -> dict[str, int]:
    """For `Result.counts`."""
    return {_NON_FINITE: int(non_finite.sum())}


def recounted(plan: Plan, selects: bool = False) -> Plan:
    """With SU's ntr cleared if the count changes. A pipe could not know the new one in time."""
    job = plan.job
    if not (isinstance(job, FileJob) and job.file.stated_count):
        return plan
    if (
        plan.size_is_output
        and plan.size == job.file.traces
        and not (selects or job.file.firsts is not None)
    ):
        return plan
    encoders = tuple(replace(each, stamps=each.stamps | {"205:4": 0}) for each in job.encoders)
    return replace(plan, job=replace(job, encoders=encoders))


def restating(encoders: Encoders, changes: dict[str, int]) -> Encoders:
    return tuple(encoder.restating(changes) for encoder in encoders)
