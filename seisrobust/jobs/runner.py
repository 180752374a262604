"""The one mechanism that runs a plan: tasks to an engine, results to whole files."""

import itertools
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.jobs import engines
from seisrobust.jobs.journal import Entry, Journal, checksum
from seisrobust.jobs.task import CopyJob, Plan, Result, Task, perform
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.output import TraceWriter

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Execution:
    """How a job runs. None of it changes the bytes of a result."""

    workers: int = 1
    scheduler: str | None = None
    resume: bool = False
    copy_on_error: bool = False
    fingerprint: str | None = None  # of input and settings; jobs without one cannot resume


class Observer:
    """Is told of a job's progress."""

    def started(self, plan: Plan, done: int) -> None:
        """`done` of the plan's size comes from an earlier run."""

    def finished(self, task: Task, result: Result) -> None:
        """A task has ended, well or not."""


def run(
    outputs: Sequence[tuple[Path, Encoder]],
    make_plan: Callable[[], Plan],
    execution: Execution,
    observer: Observer,
) -> None:
    """The outputs are claimed before `make_plan` reads any headers, so a bad one fails at once."""
    with ExitStack() as stack:
        writers = [
            stack.enter_context(TraceWriter(path, encoder.layout)) for path, encoder in outputs
        ]
        plan = make_plan()
        ledger = _Ledger(writers, execution.fingerprint)
        stack.push(ledger.close)
        tasks = ledger.remaining(iter(plan.tasks), execution)
        for writer in writers if plan.size_is_output else ():
            writer.require_space(writer.offset(plan.size))
        for notice in plan.notices:
            log.warning(notice)
        observer.started(plan, ledger.size)
        work = partial(perform, plan.job, copy_on_error=execution.copy_on_error)
        if isinstance(plan.job, CopyJob):
            results = engines.run_ahead(work, tasks)
        else:
            results = engines.run(work, tasks, execution.workers, execution.scheduler)
        with closing(results):
            for task, result in results:
                if result.outputs:
                    ledger.write(task, result)
                observer.finished(task, result)
                if result.error and not result.outputs:
                    raise result.error
        if not ledger.traces:
            raise InputError(f"{plan.job.file.name}: no gather gave any traces to write")
        plan.job.file.check_unchanged()
        ledger.commit()
        _summarise(plan.job.file.name, ledger.entries)


class _Ledger:
    """Writes results, and keeps the journal in step with them."""

    def __init__(self, writers: list[TraceWriter], fingerprint: str | None) -> None:
        self._writers, self._resumable = writers, fingerprint is not None
        self._journal = Journal(writers[0].sibling("journal"), fingerprint or "")
        self.entries: list[Entry] = []
        self.traces = self.size = 0

    def remaining(self, tasks: Iterator[Task], execution: Execution) -> Iterator[Task]:
        earlier = self._journal.entries() if execution.resume else []
        if earlier is None:
            log.warning(
                "the input or the settings have changed since the interrupted run: starting afresh"
            )
        for entry, task in zip(earlier or [], tasks, strict=False):
            rows = self._rows(task, entry.traces)
            intact = checksum(writer.get(rows) for writer in self._writers) == entry.checksum
            if not intact or (entry.failure and not execution.copy_on_error):
                tasks = itertools.chain([task], tasks)
                break
            self._count(task, entry)
        if self.entries:
            log.info(f"resuming after {self.traces:,} finished traces")
        for writer in self._writers:
            writer.keep = bool(self.entries)
            if not self.entries:
                writer.truncate()
        if self._resumable:
            self._journal.restart(self.entries)
        return tasks

    def write(self, task: Task, result: Result) -> None:
        rows = self._rows(task, len(result.outputs[0]))
        for writer, raw in zip(self._writers, result.outputs, strict=True):
            writer.put(rows, raw)
            if task.targets is None:
                writer.release(self.traces)
        proof = checksum(raw.reshape(-1).data for raw in result.outputs) if self._resumable else 0
        failure = str(result.error) if result.error else None
        entry = Entry(len(rows), proof, sorted(set(result.notices)), result.non_finite, failure)
        if self._resumable:
            for writer in self._writers:
                writer.keep = True
            self._journal.add(entry)
        self._count(task, entry)

    def commit(self) -> None:
        for writer in self._writers:
            writer.complete(self.traces)
        for writer in reversed(self._writers):  # make takes the main output as the sign of success
            writer.commit()
            writer.keep = False

    def close(self, kind: object, error: BaseException | None, trace: object) -> None:
        if not self._writers[0].keep:
            self._journal.remove()
        elif error and self.traces:
            error.add_note(f"{self.traces:,} finished traces are kept for --resume")

    def _rows(self, task: Task, count: int) -> Array:
        return self.traces + np.arange(count) if task.targets is None else task.targets

    def _count(self, task: Task, entry: Entry) -> None:
        self.entries.append(entry)
        self.traces += entry.traces
        self.size += task.size


def _summarise(name: str, entries: list[Entry]) -> None:
    if non_finite := sum(entry.non_finite for entry in entries):
        log.warning(f"{name}: {non_finite:,} trace(s) holding NaN or infinity were treated as dead")
    for notice, count in Counter(notice for entry in entries for notice in entry.notices).items():
        log.warning(f"{name}: {notice}" + (f" ({count:,} times)" if count > 1 else ""))
    for entry in entries:
        if entry.failure:
            log.warning(f"copied unprocessed: {entry.failure}")
