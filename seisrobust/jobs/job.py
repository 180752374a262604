"""A job: the open files of one command, and how its outputs are encoded."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from seisrobust import machine
from seisrobust.arrays import Array, Mask
from seisrobust.engine import workers
from seisrobust.engine.task import Plan, Result, Task, perform
from seisrobust.segy import history, text
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.reader import SeismicFile, Traces
from seisrobust.survey.gathers import Grouping

_NON_FINITE = "trace(s) held NaN or infinity, which became zeros"


class Progress(NamedTuple):
    """What the parts of a pipe before this one came to."""

    parts: int = 0
    written: int = 0
    has_grown: bool = False


@dataclass(frozen=True)
class Job:
    file: SeismicFile
    encoders: tuple[Encoder, ...]  # the output, then the removed part if that is wanted
    grouping: Grouping = field(default_factory=Grouping)
    template: SeismicFile | None = None
    sweep: SeismicFile | None = None
    pipe: Progress | None = None  # if the file is one part of a pipe
    shared: Any = None  # what its tasks need that is too large to send with each

    @property
    def name(self) -> str:
        return self.file.name

    @property
    def encoder(self) -> Encoder:
        return self.encoders[0]

    @property
    def lineage(self) -> list[str] | None:
        marks = history.lineage(self.encoder.layout.preamble[: text.BYTES])
        return marks[-2:] if self.encoder.has_history and len(marks) > 1 else None

    def check_input(self, throughout: bool) -> None:
        if self.pipe is None:  # a pipe's parts are our own files
            self.file.check_unchanged(throughout)

    def ends(self, rows: int) -> list[tuple[bytes, bytes]]:
        return [encoder.ends(rows) for encoder in self.encoders]

    def copied(self, rows: Array) -> Result:
        return self.as_they_are(self.file.read(rows))

    def as_they_are(self, traces: Traces) -> Result:
        """With nothing removed from them."""
        shape = len(traces.records), traces.layout.samples
        removed = [each.encode(traces.headers, np.zeros(shape, "f4")) for each in self.encoders[1:]]
        return Result([self.encoder.copy(traces), *removed])

    def measured(
        self, tasks: Iterator[Task], cores: int | None, scheduler: str | None
    ) -> Iterator[Any]:
        """What each task finds, in their order: for a step that must look before it writes."""
        work = partial(perform, self, copy_on_error=False)
        results = workers.run(work, tasks, cores or machine.cores(), scheduler, lambda same: same)
        with closing(results):
            for _, result in results:
                if result.error:
                    raise result.error
                yield result.found

    def restating(self, changes: dict[str, int], always: bool = False) -> "Job":
        """With these fields of its outputs' binary headers put right."""
        encoders = tuple(each.restating(changes, always) for each in self.encoders)
        return replace(self, encoders=encoders)


def appended(file: SeismicFile, rows: Array) -> Iterator[Task]:
    """Tasks that copy `rows` to the end of the output."""
    return (Task(rows=batch, targets=None) for batch in file.batches(rows))


def spoiled(non_finite: Mask) -> dict[str, int]:
    """For `Result.counts`."""
    return {_NON_FINITE: int(non_finite.sum())}


def recounted(plan: Plan) -> Plan:
    """With SU's ntr cleared if the count changes. A pipe could not know the new one in time."""
    job = plan.job
    assert isinstance(job, Job)
    keeps_count = plan.size_is_output and plan.size == job.file.traces
    is_whole_file = not job.grouping.select and job.file.firsts is None
    if not job.file.stated_count or (keeps_count and is_whole_file):
        return plan
    encoders = tuple(replace(each, stamps=each.stamps | {"205:4": 0}) for each in job.encoders)
    return replace(plan, job=replace(job, encoders=encoders))
