"""The unit of work that any engine runs, and what comes back."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from seisrobust import machine
from seisrobust.arrays import Array, label
from seisrobust.errors import InputError, SeisrobustError


@dataclass(frozen=True, kw_only=True)
class Task:
    """Some rows to read. With no keys they are copied through."""

    rows: Array
    targets: Array | None  # rows of the output; None appends
    keys: tuple[dict[str, float], ...] = ()  # of each group of rows in the task
    part: str = ""  # which part of them
    noun = "group"

    @property
    def label(self) -> str:
        ends = dict.fromkeys(label(key) for key in self.keys[:1] + self.keys[-1:])
        return " to ".join(ends) + (f" ({self.part})" if self.part else "")

    @property
    def size(self) -> int:
        """For progress."""
        return len(self.rows if self.targets is None else self.targets)


# In a plan's tasks: none is ready, so results should not wait for the next.
NOT_YET = Task(rows=np.zeros(0, int), targets=None)


@dataclass
class Result:
    outputs: list[Array]  # for each output file: records, or rows of their bytes
    seconds: float = 0
    iterations: int = 0
    measures: list[dict[str, float]] = field(default_factory=list)  # for each of the task's keys
    chosen: dict[str, float | str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    doubt: float = 0  # how far the worst sign of a poor result went; from 1, there is a notice
    counts: dict[str, int] = field(default_factory=dict)  # of things to warn of, by their names
    # For notices that are of shots: by each shot's label, its traces' part of a score of one.
    of_shots: dict[str, dict[str, float]] = field(default_factory=dict)
    error: SeisrobustError | None = None
    checksum: int | None = None  # in place of the outputs, if the worker has written those
    parts: list["Result"] = field(default_factory=list)  # for each key, if they were solved apart

    @property
    def has_rows(self) -> bool:
        return bool(self.outputs) or self.checksum is not None

    def by_key(self, task: Task) -> list[tuple[Task, "Result"]]:
        """Itself, or its parts, each with its own key."""
        shared: dict[str, Any] = {
            "seconds": self.seconds / (len(self.parts) or 1),
            "error": self.error,
        }
        pairs = zip(task.keys, self.parts, strict=False)
        apart = [(replace(task, keys=(key,)), replace(part, **shared)) for key, part in pairs]
        return apart or [(task, self)]


class Job(ABC):
    """All that a worker needs besides a task. It is sent to each once."""

    only_copies = False  # then workers would gain nothing

    @property
    @abstractmethod
    def name(self) -> str:
        """Of the input."""

    @abstractmethod
    def check_input(self, throughout: bool) -> None:
        """Refuse an input that has changed since the job began: quickly, or `throughout`."""

    @abstractmethod
    def ends(self, rows: int) -> list[tuple[bytes, bytes]]:
        """For each output of so many rows, what comes before and after them."""

    @abstractmethod
    def unchanged(self, task: Task) -> Result:
        """The task's rows as they came."""

    def solve(self, task: Task) -> Result:
        """For a task with keys."""
        return self.unchanged(task)

    def perform(self, task: Task, copy_on_error: bool) -> Result:
        """Runs in a worker. A failure comes back in the result, under the task's name."""
        _prepare_worker()
        started = time.perf_counter()
        try:
            self.check_input(throughout=False)
        except SeisrobustError as cause:
            return Result([], error=cause)
        try:
            result = self.solve(task) if task.keys else self.unchanged(task)
        except Exception as cause:
            known = isinstance(cause, SeisrobustError)
            reason = str(cause) if known else f"{type(cause).__name__}: {cause}"
            result = self.unchanged(task) if copy_on_error else Result([])
            kind = type(cause) if isinstance(cause, SeisrobustError) else InputError
            result.error = kind(
                f"{self.name}: {task.noun} {task.label}: {reason}" if task.keys else reason
            )
        result.seconds = time.perf_counter() - started
        return result


@dataclass(frozen=True)
class Plan:
    job: Job
    tasks: Iterable[Task]
    size: int  # the sum of the tasks' sizes, or 0 if that is not known
    size_is_output: bool = True  # whether that is also the number of rows written
    chosen: dict[str, float | str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)  # of the whole job
    ranks: bool = False  # whether its last line names the gathers to look at first
    renumbers: bool = False  # whether it adds rows, and so counts them anew


@cache
def _prepare_worker() -> None:
    threadpool_limits(1)  # keeps workers from oversubscribing, and sums in one order
    machine.reuse_freed_memory()
