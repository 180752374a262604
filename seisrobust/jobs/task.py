"""The unit of work that any engine runs, and what comes back."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from threadpoolctl import threadpool_limits

from seisrobust.arrays import Array
from seisrobust.errors import InputError, SeisrobustError
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.index import label
from seisrobust.segy.reader import SeismicFile, Traces


@dataclass(frozen=True, kw_only=True)
class Task:
    """Some traces to read. This plain kind is copied through; subclasses describe gathers."""

    rows: Array
    targets: Array | None  # rows of the output; None appends
    keys: tuple[dict[str, float], ...] = ()  # of each gather in the task
    part: str = ""  # which tile of them

    @property
    def label(self) -> str:
        ends = dict.fromkeys(label(key) for key in self.keys[:1] + self.keys[-1:])
        return " to ".join(ends) + (f" ({self.part})" if self.part else "")

    @property
    def size(self) -> int:
        """For progress."""
        return len(self.rows if self.targets is None else self.targets)


def appended(file: SeismicFile, rows: Array) -> Iterator[Task]:
    """Tasks that copy `rows` to the end of the output."""
    return (Task(rows=batch, targets=None) for batch in file.batches(rows))


@dataclass
class Result:
    outputs: list[Array]  # encoded traces for each output file
    seconds: float = 0
    iterations: int = 0
    energy_removed: list[float | None] = field(default_factory=list)  # share, for each gather
    chosen: dict[str, float | str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    non_finite: int = 0
    error: SeisrobustError | None = None


@dataclass(frozen=True)
class Job(ABC):
    """All that a worker needs besides a task. It is small, and is sent with each."""

    file: SeismicFile
    encoders: tuple[Encoder, ...]  # the output, then the removed part if that is wanted

    @abstractmethod
    def solve(self, task: Task) -> Result:
        """The traces that a task of gathers gives."""

    def unchanged(self, task: Task) -> Result:
        """The task's traces as they came."""
        return self._copied(self.file.read(task.rows))

    def _copied(self, traces: Traces) -> Result:
        shape = len(traces.raw), traces.layout.samples
        removed = [
            encoder.encode(traces.headers, np.zeros(shape, np.float32))
            for encoder in self.encoders[1:]
        ]
        return Result([self.encoders[0].copy(traces), *removed])


class CopyJob(Job):
    def solve(self, task: Task) -> Result:
        return self.unchanged(task)


@dataclass(frozen=True)
class Plan:
    job: Job
    tasks: Iterable[Task]
    size: int  # the sum of the tasks' sizes
    size_is_output: bool = True  # whether that is also the number of traces written
    chosen: dict[str, float | str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)  # of the whole job


def perform(job: Job, task: Task, copy_on_error: bool) -> Result:
    """Runs in a worker. A failure comes back in the result, under the gather's name."""
    _hold_threads()
    started = time.perf_counter()
    try:
        result = job.solve(task) if task.keys else job.unchanged(task)
    except Exception as cause:
        known = isinstance(cause, SeisrobustError)
        reason = str(cause) if known else f"{type(cause).__name__}: {cause}"
        result = job.unchanged(task) if copy_on_error else Result([])
        kind = type(cause) if isinstance(cause, SeisrobustError) else InputError
        result.error = kind(
            f"{job.file.name}: gather {task.label}: {reason}" if task.keys else reason
        )
    result.seconds = time.perf_counter() - started
    return result


@cache
def _hold_threads() -> None:
    """One thread each keeps workers from oversubscribing, and sums in one order."""
    threadpool_limits(1)
