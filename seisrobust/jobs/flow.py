"""Run some steps in turn, as one job.

A stage is a run of steps that pass gathers along in memory. It ends in a file.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from seisrobust._version import __version__
from seisrobust.engine.runner import Observer
from seisrobust.engine.task import Plan
from seisrobust.errors import SeisrobustError
from seisrobust.jobs import files
from seisrobust.jobs.chain import NeedsFile, Unwritten
from seisrobust.jobs.launch import Ready
from seisrobust.jobs.request import Request
from seisrobust.jobs.scratch import Reached, Scratch, scratch_for
from seisrobust.segy.encoder import asks_for_su
from seisrobust.segy.layout import Overrides
from seisrobust.segy.reader import SeismicFile

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FlowStep:
    number: int  # in its flow, from 1; or 0 for a command that stands alone
    command: str
    name: str  # for messages
    request: Callable[[], Request]  # made when it is needed, since a step before may write a table
    save: Path | None = None

    @property
    def identity(self) -> object:
        """All that decides what it writes, but for its input."""
        request = self.request()
        tables = [*map(files.stamp, request.reads)]
        return request.words, tables, request.removed, request.writes, self.save


class FlowObserver(Observer):
    def at(self, steps: Sequence[FlowStep]) -> None:
        """The next plan is of these steps."""


class _Stage(NamedTuple):
    steps: int  # that are done once it is
    ready: Ready  # the last of them
    plan: Plan

    def run(self, observer: Observer) -> None:
        self.ready.run(lambda: self.plan, observer)


def run_flow(
    steps: Sequence[FlowStep],
    source: SeismicFile,
    output: Path,
    observer: FlowObserver,
    resume: bool,
    may_resume: bool = True,
) -> None:
    suffix = scratch_suffix(source, output)

    @cache  # as it was when the step began, since a table may be edited meanwhile
    def identity(at: int) -> object:
        return steps[at].identity

    def proof(count: int) -> object:
        """A later step may be mended, and the flow resumed."""
        done = [*map(identity, range(min(count, len(steps))))]
        return __version__, source.identity, suffix, done, count < len(steps)

    with scratch_for(output, may_resume) as scratch, _held_warnings() as warnings:
        reached = _start(scratch, proof, resume)
        warnings.extend(reached.warnings)
        paths = [each.save or scratch.folder / f"{at}{suffix}" for at, each in enumerate(steps, 1)]
        paths[-1] = output
        while (done := reached.steps) < len(steps):
            with ExitStack() as stack:
                file = None if done else source
                stage = _stage(steps, done, file, Path(reached.path), paths, stack)
                proof(stage.steps)  # fixes these steps' identities before they run
                observer.at(steps[done : stage.steps])
                with naming(*steps[done : stage.steps]):
                    stage.run(observer)
            reached = Reached(stage.steps, str(paths[stage.steps - 1]), tuple(warnings))
            if stage.steps < len(steps):
                scratch.reach(proof, reached)
        stage.ready.warn_of_history()


def scratch_suffix(source: SeismicFile, output: Path) -> str:
    """SEG-Y holds more, so only a flow from SU to SU keeps to SU."""
    return ".su" if source.layout.is_su and asks_for_su(output) else ".sgy"


def _start(scratch: Scratch, proof: Callable[[int], object], resume: bool) -> Reached:
    reached = scratch.reached(proof) if resume else None
    if reached is None:
        scratch.clear()
        if resume:
            log.warning(
                "the input or the flow has changed since the interrupted run: starting anew"
            )
    elif reached.steps:
        log.info(f"resuming after {reached.steps} finished step(s)")
    return reached or Reached()


def _stage(
    steps: Sequence[FlowStep],
    done: int,
    file: SeismicFile | None,
    path: Path,
    outputs: list[Path],
    stack: ExitStack,
) -> _Stage:
    """As many steps as can share their gathers. They read the `file`, or else that at `path`."""

    def request_of(at: int) -> Request:
        with naming(steps[at]):
            return replace(steps[at].request(), output=outputs[at])

    def ready_for(at: int, request: Request, source: SeismicFile) -> tuple[Ready, Plan]:
        with naming(steps[at]):
            name = ": ".join(filter(None, [steps[at].name, source.name * (source is file)]))
            ready = Ready(request, source.named(name), stack)
            return ready, ready.plan()

    request = request_of(done)
    first = file or SeismicFile(path, request.reading, steps[done].name, quiet=True)
    stage, is_cheap = _Stage(done + 1, *ready_for(done, request, first)), True
    for at in range(done + 1, len(steps)):
        earlier, is_cheap = request, is_cheap and request.step.is_cheap
        if steps[at - 1].save or earlier.removed or earlier.writes or not earlier.step.keeps_traces:
            break
        if not _may_follow(earlier, request := request_of(at)):
            break
        stage = stage._replace(plan=replace(stage.plan, tasks=list(stage.plan.tasks)))
        try:
            source = Unwritten(stage.plan, stage.ready.identity, is_cheap)
            ready, plan = ready_for(at, request, source)
            with naming(steps[at]):
                stage = _Stage(at + 1, ready, source.feeding(plan))
        except NeedsFile:
            break
    return stage


def _may_follow(earlier: Request, later: Request) -> bool:
    runs_alike = (earlier.workers, earlier.copy_on_error) == (later.workers, later.copy_on_error)
    return later.step.takes_gathers and runs_alike and later.reading == Overrides()


@contextmanager
def naming(*steps: FlowStep) -> Iterator[None]:
    """Puts the step before a message that does not name one."""
    try:
        yield
    except SeisrobustError as error:
        if not any(each.name in str(error) for each in steps):
            error.args = (f"{steps[-1].name}: {error}",)
        raise


@contextmanager
def _held_warnings() -> Iterator[list[str]]:
    """They are given together at the end, however it comes."""
    held, handlers = list[str](), logging.getLogger("seisrobust").handlers

    def hold(record: logging.LogRecord) -> bool:
        if record.levelno == logging.WARNING:
            held.append(record.getMessage())
        return record.levelno != logging.WARNING

    for handler in handlers:
        handler.addFilter(hold)
    try:
        yield held
    finally:
        for handler in handlers:
            handler.removeFilter(hold)
        for warning in held:
            log.warning(warning)
