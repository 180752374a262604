"""Run one step: open its files, make its plan, and hand that to the engine."""

import hashlib
import itertools
import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from seisrobust import machine
from seisrobust._version import __version__
from seisrobust.commands.common import Parallel
from seisrobust.commands.step import Step
from seisrobust.engine import runner
from seisrobust.engine.output import PendingFile
from seisrobust.engine.task import Plan
from seisrobust.errors import SettingsError
from seisrobust.flows.history import card_of
from seisrobust.jobs import files
from seisrobust.jobs.job import Job, Progress, recounted
from seisrobust.jobs.stream import plan_stream
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.history import REMOVED
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.stream import Stream
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)


def launch(step: Step, observer: runner.Observer) -> None:
    """As a command that stands alone."""
    files.check_distinct(
        [step.source, *step.config_files, *step.reads], [step.output, step.log, *step.writes]
    )
    check_pipe(step)
    with ExitStack() as stack:
        if step.source == PIPE and not step.needs_whole_input:
            stream = files.open_stream(step.repairs, step.grouping(), stack)
            parts = stream.parts()
            first = next(filter(None, parts))
            job = replace(open_job(step, first, stack), pipe=Progress())
            files.make_room_for_log(step.log, step.overwrite, step.resume)
            whole = itertools.chain([job.file], parts)
            run(step, job, observer, lambda: _plan_of_pipe(step, job, stream, whole))
        else:
            job = open_job(step, files.open_input(step.source, step.repairs, stack), stack)
            files.make_room_for_log(step.log, step.overwrite, step.resume)
            run(step, job, observer)
        warn_of_history(job)


def check_pipe(step: Step) -> None:
    if step.source == PIPE and (step.resume or step.scheduler):
        raise SettingsError("--resume and --scheduler need their input in a file")


def open_job(step: Step, file: SeismicFile, stack: ExitStack) -> Job:
    """Its other inputs stay open for as long as the `stack` does."""

    def opened(path: Path | None) -> SeismicFile | None:
        return files.open_input(path, step.repairs, stack) if path else None

    if not step.copies_samples:
        file.require_time()
    file = step.view(file)
    if step.seconds:
        files.warn_of_milliseconds(file, step.seconds)
    template = opened(step.like)
    like, samples = step.shape(file, template)
    card = card_of(step)
    encoders = tuple(
        Encoder.like(like, path, words, step.out_endian, samples, step.copies_samples)
        for path, words in ((step.output, card), (step.removed, (*card, REMOVED)))
        if path
    )
    return Job(file, encoders, step.grouping(), template, opened(step.sweep))


def run(
    step: Step, job: Job, observer: runner.Observer, make_plan: Callable[[], Plan] | None = None
) -> None:
    """The tables that it writes appear only if it succeeds."""
    is_parallel = isinstance(step, Parallel)
    execution = runner.Execution(
        workers=step.workers or machine.cores(),
        scheduler=step.scheduler if is_parallel else None,
        resume=step.resume and is_parallel,
        copy_on_error=step.on_error == "copy",
        fingerprint=_fingerprint(step, job) if is_parallel and step.source != PIPE else None,
        is_precious=files.precious(step.overwrite),
    )
    paths = [path for path in (step.output, step.removed) if path]
    tables: list[PendingFile] = []
    with ExitStack() as stack:

        def planned() -> Plan:
            plan = make_plan() if make_plan else recounted(step.plan(job))
            for path, text in plan.tables.items():
                table = stack.enter_context(files.pending(path, step.overwrite))
                table.fill(text.encode())
                tables.append(table)
            return replace(plan, ranks=step.ranks)

        runner.run([*zip(paths, job.encoders, strict=True)], planned, execution, observer)
        for table in tables:
            table.commit()


def warn_of_history(job: Job) -> None:
    if not job.encoder.has_history:
        log.warning(
            f"{job.name}: its text header has no room to say how the output was made, so "
            "qc --history will lack this step; its own cards are kept"
        )


def _fingerprint(step: Step, job: Job) -> str:
    """What must be the same for a run to carry on from another."""
    tables = step.table_content() or [*map(files.stamp, step.reads)]
    inputs = job.file.identity, job.file.overrides, job.template and job.template.identity, tables
    asked = __version__, card_of(step), inputs, job.encoders
    return hashlib.sha256(repr(asked).encode()).hexdigest()


def _plan_of_pipe(
    step: Step, job: Job, stream: Stream, parts: Iterator[SeismicFile | None]
) -> Plan:
    def plan_part(part: SeismicFile, done: Progress) -> Plan:
        grouping = replace(job.grouping, gather=stream.keys)
        plan = recounted(step.plan(replace(job, file=part, grouping=grouping, pipe=done)))
        if stream.keys:
            plan.notices.extend(f"{part.name}: {each}" for each in stream.notices)
        return plan

    return plan_stream(job, parts, plan_part)
