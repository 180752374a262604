"""The one mechanism that runs a plan: tasks to an engine, results to whole files."""

import itertools
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from seisrobust import machine
from seisrobust.arrays import Array
from seisrobust.engine import workers
from seisrobust.engine.delivery import delivering, token_beside
from seisrobust.engine.journal import Entry, Journal, checksum
from seisrobust.engine.output import Precious, sibling
from seisrobust.engine.pipe import PipeWriter
from seisrobust.engine.rows import Format, RowWriter
from seisrobust.engine.summary import summarise
from seisrobust.engine.task import Plan, Result, Task, perform
from seisrobust.errors import InputError, SettingsError
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Execution:
    """How a job runs. None of it changes the bytes of a result."""

    workers: int = 1
    scheduler: str | None = None
    resume: bool = False
    copy_on_error: bool = False
    fingerprint: str | None = None  # of input and settings; jobs without one cannot resume
    is_precious: Precious | None = None  # which files to set aside before they are replaced


class Observer:
    """Is told of a job's progress."""

    def started(self, plan: Plan, done: int) -> None:
        """`done` of the plan's size comes from an earlier run."""

    def finished(self, task: Task, result: Result) -> None:
        """A task has ended, well or not."""


def run(
    outputs: Sequence[tuple[Path, Format]],
    make_plan: Callable[[], Plan],
    execution: Execution,
    observer: Observer,
) -> None:
    """Outputs are claimed first, so a bad one fails at once."""
    machine.reuse_freed_memory()
    with ExitStack() as stack:
        outlets: list[RowWriter | PipeWriter] = [
            stack.enter_context(PipeWriter(form))
            if path == PIPE
            else stack.enter_context(RowWriter(path, form, execution.is_precious))
            for path, form in outputs
        ]
        writers = [each for each in outlets if isinstance(each, RowWriter)]
        if len(writers) < len(outlets) and execution.resume:
            raise SettingsError("--resume needs its outputs in files")
        plan = make_plan()
        ledger = _Ledger(outlets, execution.fingerprint if len(writers) == len(outlets) else None)
        stack.push(ledger.close)
        token = stack.enter_context(token_beside(writers[0].path)) if writers else None
        tasks = ledger.remaining(iter(plan.tasks), execution)
        for writer in writers if plan.size_is_output else ():
            writer.require_space(writer.offset(plan.size))
        for notice in plan.notices:
            log.warning(notice)
        observer.started(plan, ledger.size)
        work = partial(perform, plan.job, copy_on_error=execution.copy_on_error)

        def elsewhere(work: workers.Work) -> workers.Work:
            if not (token and plan.size_is_output and len(writers) == len(outlets)):
                return work
            return delivering(work, writers, plan.size, token)

        if plan.only_copies:
            results = workers.run_ahead(work, tasks)
        else:
            results = workers.run(work, tasks, execution.workers, execution.scheduler, elsewhere)
        with closing(results):
            for task, result in results:
                if result.has_rows:
                    ledger.write(task, result)
                observer.finished(task, result)
                if result.error and not result.has_rows:
                    raise result.error
        if not ledger.rows:
            raise InputError(f"{plan.job.name}: it gave nothing to write")
        plan.job.check_input(throughout=True)
        if execution.scheduler:
            ledger.verify()
        ledger.commit(plan.job.ends(ledger.rows))
        summarise(plan, ledger.entries)


class _Ledger:
    """Writes results, and keeps the journal in step with them."""

    def __init__(self, outlets: Sequence[RowWriter | PipeWriter], fingerprint: str | None) -> None:
        self._outlets, self._resumable = outlets, fingerprint is not None
        self._writers = [each for each in outlets if isinstance(each, RowWriter)]
        beside = self._writers[0].path if self._writers else PIPE
        self._journal = Journal(sibling(beside, "journal"), fingerprint or "")
        self.entries: list[Entry] = []
        self._delivered: list[tuple[Array, Entry]] = []  # what workers wrote themselves
        self.rows = self.size = 0

    def remaining(self, tasks: Iterator[Task], execution: Execution) -> Iterator[Task]:
        earlier = self._journal.entries() if execution.resume else []
        if earlier is None:
            log.warning(
                "the input or the settings have changed since the interrupted run: starting afresh"
            )
        for entry, task in zip(earlier or [], tasks, strict=False):
            rows = self._rows(task, entry.rows)
            intact = checksum(writer.get(rows) for writer in self._writers) == entry.checksum
            if not intact or (entry.failure and not execution.copy_on_error):
                tasks = itertools.chain([task], tasks)
                break
            self._count(task, entry)
        if self.entries:
            log.info(f"resuming after {self.rows:,} finished traces")
        for writer in self._writers:
            writer.begin(afresh=not self.entries)
        if self._resumable:
            self._journal.restart(self.entries)
        return tasks

    def write(self, task: Task, result: Result) -> None:
        rows = self._rows(task, len(result.outputs[0]) if result.outputs else 0)
        for writer, raw in zip(self._outlets, result.outputs, strict=result.checksum is None):
            writer.put(rows, raw)
            if task.targets is None and isinstance(writer, RowWriter):
                writer.release(self.rows)
        proof = result.checksum
        if proof is None and self._resumable:
            proof = checksum(writer.get(rows) for writer in self._writers)
        entry = Entry.of(task, result, len(rows), proof or 0)
        if result.checksum is not None:
            self._delivered.append((rows, entry))
        if self._resumable:
            for writer in self._writers:
                writer.keep = True
            self._journal.add(entry)
        self._count(task, entry)

    def verify(self) -> None:
        """A cluster may run a task again after its result has come."""
        for rows, entry in self._delivered:
            if checksum(writer.get(rows) for writer in self._writers) != entry.checksum:
                raise InputError(
                    f"{self._writers[0].name}: the traces of {entry.label} changed after a worker "
                    "had written them; --resume makes them again"
                )

    def commit(self, ends: list[tuple[bytes, bytes]]) -> None:
        for writer, (head, tail) in zip(self._outlets, ends, strict=True):
            if isinstance(writer, RowWriter):
                writer.complete(self.rows, head, tail)
        for writer in reversed(self._writers):  # make takes the main output as the sign of success
            writer.commit()
            writer.keep = False

    def close(self, kind: object, error: BaseException | None, trace: object) -> None:
        if not self._writers:
            return
        if not self._writers[0].keep:
            self._journal.remove()
        elif error and self.rows and self._resumable:
            error.add_note(f"{self.rows:,} finished traces are kept for --resume")

    def _rows(self, task: Task, count: int) -> Array:
        return self.rows + np.arange(count) if task.targets is None else task.targets

    def _count(self, task: Task, entry: Entry) -> None:
        self.entries.append(entry)
        self.rows += entry.rows
        self.size += task.size
