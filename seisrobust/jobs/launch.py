"""From a request to a run."""

import hashlib
import itertools
import logging
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from seisrobust import machine
from seisrobust._version import __version__
from seisrobust.engine import runner
from seisrobust.engine.output import PendingFile
from seisrobust.engine.task import Plan
from seisrobust.errors import SettingsError
from seisrobust.jobs import files
from seisrobust.jobs.base import recounted
from seisrobust.jobs.request import Request, Work
from seisrobust.jobs.stream import SoFar, StreamJob, plan_stream
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.history import REMOVED
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.stream import Stream
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)


def launch(request: Request, observer: runner.Observer) -> None:
    grouping = request.grouping
    files.check_distinct(
        [request.source, *request.configs, *request.reads],
        [*request.outputs, request.log, *request.writes],
    )
    check_pipe(request.source, request.resume, request.scheduler)
    with ExitStack() as stack:
        if request.source == PIPE and not request.step.needs_whole_input:
            stream = files.open_stream(request.reading, grouping, stack)
            ready = Ready(request, next(filter(None, parts := stream.parts())), stack)
            whole = itertools.chain([ready.file], parts)
            job, plan = StreamJob(ready.file, ready.encoders), partial(ready.plan_part, stream)
            make_plan = partial(plan_stream, whole, job, plan, request.step.ranks)
        else:
            ready = Ready(request, files.open_input(request.source, request.reading, stack), stack)
            make_plan = partial(ready.plan)
        files.make_room_for_log(request.log, request.overwrite, request.resume)
        ready.run(make_plan, observer)
        ready.warn_of_history()


def check_pipe(source: Path, resume: bool, scheduler: str | None) -> None:
    if source == PIPE and (resume or scheduler):
        raise SettingsError("--resume and --scheduler need their input in a file")


class Ready:
    """A request whose inputs are open for as long as the `stack` is."""

    def __init__(self, request: Request, file: SeismicFile, stack: ExitStack) -> None:
        step = request.step
        self.request, self._stack, self._tables = request, stack, list[PendingFile]()
        if not step.copies_samples:
            file.require_time()
        self.file = step.view(file)
        if step.seconds:
            files.warn_of_milliseconds(self.file, step.seconds)
        self._template = self._open(step.like) if step.like else None
        like, samples = step.shape(self.file, self._template)
        how = request.out_endian, samples, step.copies_samples
        self.encoders = tuple(
            Encoder.like(like, path, (*request.words, *role), *how)
            for path, role in zip(request.outputs, ((), (REMOVED,)), strict=False)
        )

    @property
    def identity(self) -> str:
        """What must be the same for a run to carry on from another."""
        request, file = self.request, self.file
        tables = request.step.content() or [*map(files.stamp, request.reads)]
        inputs = file.identity, file.overrides, self._template and self._template.identity, tables
        asked = __version__, request.words, inputs, self.encoders
        return hashlib.sha256(repr(asked).encode()).hexdigest()

    def plan(self) -> Plan:
        return self._plan(self._work(self.file, SoFar()))

    def plan_part(self, stream: Stream, part: SeismicFile, so_far: SoFar) -> Plan:
        work = self._work(part, so_far)
        keys = replace(work.grouping, gather=stream.keys)
        plan = self._plan(replace(work, grouping=keys, is_part=True))
        plan.notices.extend(f"{part.name}: {each}" for each in stream.notices if stream.keys)
        return plan

    def run(self, make_plan: Callable[[], Plan], observer: runner.Observer) -> None:
        request = self.request
        execution = runner.Execution(is_precious=files.precious(request.overwrite))
        if request.has_workers:
            execution = replace(
                execution,
                workers=request.workers or machine.cores(),
                scheduler=request.scheduler,
                resume=request.resume,
                copy_on_error=request.copy_on_error,
                fingerprint=None if request.source == PIPE else self.identity,
            )
        outputs = list(zip(request.outputs, self.encoders, strict=True))
        runner.run(outputs, make_plan, execution, observer)
        for table in self._tables:
            table.commit()

    def warn_of_history(self) -> None:
        if not self.encoders[0].has_history:
            log.warning(
                f"{self.file.name}: its text header has no room to say how the output was made, "
                "so qc --history will lack this step; its own cards are kept"
            )

    def _work(self, file: SeismicFile, so_far: SoFar) -> Work:
        given = file, self.encoders, self.request.grouping, so_far, False, self._template
        return Work(*given, self._open, self._keep)

    def _plan(self, work: Work) -> Plan:
        plan = replace(self.request.step.plan(work), ranks=self.request.step.ranks)
        return recounted(plan, bool(work.grouping.select))

    def _open(self, path: Path) -> SeismicFile:
        return files.open_input(path, self.request.reading, self._stack)

    def _keep(self, path: Path, text: str) -> None:
        self._tables.append(self._stack.enter_context(files.pending(path, self.request.overwrite)))
        self._tables[-1].fill(text.encode())
