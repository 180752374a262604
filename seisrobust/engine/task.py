"""The unit of work that any engine runs, and what comes back."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from seisrobust import machine
from seisrobust.arrays import Array, label
from seisrobust.errors import InputError, Notice, SeisrobustError


@dataclass
class Result:
    outputs: list[Array]  # for each output file: records, or rows of their bytes
    seconds: float = 0
    iterations: int = 0
    measures: list[dict[str, float]] = field(default_factory=list)  # for each of the task's keys
    chosen: dict[str, float | str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    doubt: float = 0  # how far the worst sign of a poor result went; from 1, there is a notice
    counts: dict[str, int] = field(default_factory=dict)  # of things to warn of, by their names
    # For notices that are of shots: by each shot's label, its traces' part of a score of one.
    of_shots: dict[Notice, dict[str, float]] = field(default_factory=dict)
    error: SeisrobustError | None = None
    checksum: int | None = None  # in place of the outputs, if the worker has written those
    parts: list["Result"] = field(default_factory=list)  # for each key, if they were solved apart
    found: Any = None  # by a task that only measures

    @property
    def has_rows(self) -> bool:
        return bool(self.outputs) or self.checksum is not None

    def by_key(self, task: "Task") -> list[tuple["Task", "Result"]]:
        """Itself, or its parts, each with its own key."""
        if not self.parts:
            return [(task, self)]
        seconds = self.seconds / len(self.parts)
        return [
            (replace(task, keys=(key,)), replace(part, seconds=seconds, error=self.error))
            for key, part in zip(task.keys, self.parts, strict=False)
        ]


class Job(Protocol):
    """The files that all of a plan's tasks share. It is sent to each worker once."""

    @property
    def name(self) -> str:
        """Of the input."""

    @property
    def lineage(self) -> list[str] | None:
        """Marks by which its input and its output can be known again, if they can."""

    def check_input(self, throughout: bool) -> None:
        """Refuse an input that has changed since the job began: quickly, or `throughout`."""

    def ends(self, rows: int) -> list[tuple[bytes, bytes]]:
        """For each output of so many rows, what comes before and after them."""

    def copied(self, rows: Array) -> Result:
        """Those rows of the input, as they came."""


Solve = Callable[[Any], Result]  # of the job


@dataclass(frozen=True, kw_only=True)
class Task:
    """Rows to read, a function to call, and rows to write. With no function, they are copied."""

    rows: Array
    solve: Solve | None = None
    targets: Array | None  # rows of the output; None appends
    keys: tuple[dict[str, float], ...] = ()  # of each gather in the task
    part: str = ""  # which part of them
    fallback: Solve | None = None  # what to write if it fails, where a copy would not do
    progress: int | None = None  # the traces that it counts for, if not those that it writes

    @property
    def label(self) -> str:
        ends = dict.fromkeys(label(key) for key in self.keys[:1] + self.keys[-1:])
        return " to ".join(ends) + (f" ({self.part})" if self.part else "")

    @property
    def size(self) -> int:
        if self.progress is not None:
            return self.progress
        return len(self.rows if self.targets is None else self.targets)

    def call(self, function: Solve | None, job: Job) -> Result:
        return function(job) if function else job.copied(self.rows)


# In a plan's tasks: none is ready, so results should not wait for the next.
NOT_YET = Task(rows=np.zeros(0, int), targets=None)


@dataclass(frozen=True)
class Plan:
    job: Job
    tasks: Iterable[Task]
    size: int  # the sum of the tasks' sizes, or 0 if that is not known
    size_is_output: bool = True  # whether that is also the number of rows written
    chosen: dict[str, float | str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)  # of the whole job
    tables: dict[Path, str] = field(default_factory=dict)  # to write once it has succeeded
    ranks: bool = False  # whether its last line names the gathers to look at first
    renumbers: bool = False  # whether it adds rows, and so counts them anew
    only_copies: bool = False  # then workers would gain nothing


def perform(job: Job, task: Task, copy_on_error: bool) -> Result:
    """Runs in a worker. A failure comes back in the result, under the task's name."""
    _prepare_worker()
    started = time.perf_counter()
    try:
        job.check_input(throughout=False)
    except SeisrobustError as cause:
        return Result([], error=cause)
    try:
        result = task.call(task.solve, job)
    except Exception as cause:
        result = task.call(task.fallback, job) if copy_on_error and task.keys else Result([])
        result.error = _named(cause, f"{job.name}: gather {task.label}: " if task.keys else "")
    result.seconds = time.perf_counter() - started
    return result


def _named(cause: Exception, where: str) -> SeisrobustError:
    if isinstance(cause, SeisrobustError):
        return type(cause)(f"{where}{cause}")
    return InputError(f"{where}{type(cause).__name__}: {cause}")


@cache
def _prepare_worker() -> None:
    threadpool_limits(1)  # keeps workers from oversubscribing, and sums in one order
    machine.reuse_freed_memory()
