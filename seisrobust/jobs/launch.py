"""From a request to a run."""

import hashlib
import itertools
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from seisrobust import machine
from seisrobust._version import __version__
from seisrobust.engine import runner
from seisrobust.engine.output import PendingFile
from seisrobust.engine.task import Plan
from seisrobust.errors import SettingsError
from seisrobust.jobs import files
from seisrobust.jobs.base import Encoders, recounted
from seisrobust.jobs.request import Request, Work
from seisrobust.jobs.stream import SoFar, StreamJob, plan_stream
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.reader import SeismicFile
from seisrobust.settings.load import to_yaml
from seisrobust.textfile import PIPE


def launch(request: Request, observer: runner.Observer) -> None:
    step, grouping, is_piped = request.step, request.grouping, request.source == PIPE
    _check(request)
    with ExitStack() as stack:
        stream = None
        if is_piped and not step.needs_whole_input:
            stream = files.open_stream(request.reading, grouping, stack)
            file = next(filter(None, parts := stream.parts()))
        else:
            file = files.open_input(request.source, request.reading, stack)
        file.require_time()
        file = step.view(file)
        files.warn_of_milliseconds(file, step.seconds | step.settings.in_seconds())
        domain = step.settings.solver.check(step.command, step.settings.domain, len(step.axis))
        template = files.open_input(step.like, request.reading, stack) if step.like else None
        encoders = _encoders(request, template if template and step.writes_as_template else file)
        tables: list[PendingFile] = []

        def keep(path: Path, text: str) -> None:
            tables.append(stack.enter_context(files.pending(path, request.overwrite)))
            tables[-1].fill(text.encode())

        def plan(part: SeismicFile, so_far: SoFar) -> Plan:
            keys = replace(grouping, gather=stream.keys) if stream else grouping
            made = step.plan(Work(part, encoders, keys, domain, so_far, template, keep))
            if stream and stream.keys:
                made.notices.extend(f"{part.name}: {each}" for each in stream.notices)
            return recounted(made, bool(grouping.select))

        def whole() -> Plan:
            if stream:
                made = plan_stream(itertools.chain([file], parts), StreamJob(file, encoders), plan)
            else:
                made = plan(file, SoFar())
            return replace(made, ranks=step.ranks)

        execution = runner.Execution(
            request.workers or machine.cores(),
            request.scheduler,
            request.resume,
            request.copy_on_error,
            None if is_piped else _identity(request, file, template, encoders),
            files.precious(request.overwrite),
        )
        files.make_room_for_log(request.log, request.overwrite)
        runner.run(list(zip(request.outputs, encoders, strict=True)), whole, execution, observer)
        for table in tables:
            table.commit()


def _check(request: Request) -> None:
    read, written = request.step.tables
    files.check_distinct(
        [request.source, request.config, read, request.step.like],
        [*request.outputs, request.log, written],
    )
    if request.source == PIPE and (request.resume or request.scheduler):
        raise SettingsError("--resume and --scheduler need their input in a file")


def _digest(request: Request) -> str:
    """Paths and engines stay out of it, so that they cannot change the output's bytes."""
    asked = to_yaml(request.step.settings), request.grouping, request.step.detail
    return hashlib.sha256(repr(asked).encode()).hexdigest()


def _encoders(request: Request, like: SeismicFile) -> Encoders:
    step = request.step
    words = step.command, step.detail, step.settings.solver.name, _digest(request)[:8]
    return tuple(
        Encoder.like(like, path, " ".join(filter(None, words)) + role, request.out_endian)
        for path, role in zip(request.outputs, ("", " removed"), strict=False)
    )


def _identity(
    request: Request, file: SeismicFile, template: SeismicFile | None, encoders: Encoders
) -> str:
    """What must be the same for a run to carry on from another."""
    inputs = file.identity, file.overrides, template and template.identity
    identity = __version__, request.step.command, _digest(request), inputs, encoders
    return hashlib.sha256(repr(identity).encode() + request.step.content()).hexdigest()
