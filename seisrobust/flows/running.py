"""Run some steps in turn, as one job. Each writes a scratch file for the next."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from seisrobust._version import __version__
from seisrobust.commands.step import Step
from seisrobust.engine import runner
from seisrobust.engine.runner import Observer
from seisrobust.engine.task import Plan
from seisrobust.errors import InputError
from seisrobust.flows import launch
from seisrobust.flows.history import card_of
from seisrobust.flows.naming import naming
from seisrobust.flows.scratch import Reached, Scratch, scratch_for
from seisrobust.jobs import files
from seisrobust.jobs.job import Job, appended
from seisrobust.segy.encoder import Encoder, asks_for_su
from seisrobust.segy.reader import SeismicFile

log = logging.getLogger(__name__)


class FlowObserver(Observer):
    def at(self, step: Step) -> None:
        """The next plan is of this step."""


def run_flow(
    steps: Sequence[Step],
    source: SeismicFile,
    output: Path,
    observer: FlowObserver,
    resume: bool,
    may_resume: bool = True,
) -> None:
    suffix = scratch_suffix(source, output)

    @cache  # as it was when the step began, since a table may be edited meanwhile
    def identity(at: int) -> object:
        step = replace(steps[at])  # its settings are read anew
        return card_of(step), [*map(files.stamp, step.reads)], step.writes

    @cache
    def written(at: int) -> object:
        return [*map(files.stamp, steps[at].writes)]

    def proof(count: int) -> object:
        """A later step may be mended, and the flow resumed, if the earlier files are whole."""
        done = [(identity(at), written(at)) for at in range(min(count, len(steps)))]
        return __version__, source.identity, suffix, done, count < len(steps)

    with scratch_for(output, may_resume) as scratch, _held_warnings() as warnings:
        reached = _start(scratch, proof, resume)
        if not reached.steps:  # what was looked at is about to be written again
            identity.cache_clear()
            written.cache_clear()
        warnings.extend(reached.warnings)
        tables: dict[Path, object] = {}
        for at, step in list(enumerate(steps))[reached.steps :]:
            is_last = at == len(steps) - 1
            path = output if is_last else scratch.folder / f"{at + 1}{suffix}"
            if step.save and asks_for_su(step.save) == asks_for_su(path):
                path = step.save
            with naming(step), ExitStack() as stack:
                step = replace(step, output=path)  # its tables are read anew
                step.check()
                identity(at)
                _check_tables(step, tables)
                file = _input_of(step, Path(reached.path) if at else source)
                observer.at(step)
                job = launch.open_job(step, file, stack)
                launch.run(step, job, observer)
                if step.save and step.save != path:
                    _save_a_copy(step, step.save)
            reached = Reached(at + 1, str(path), tuple(warnings))
            if not is_last:
                scratch.reach(proof, reached)
        launch.warn_of_history(job)


def _input_of(step: Step, source: SeismicFile | Path) -> SeismicFile:
    """Under a name that tells messages which step they are of."""
    if isinstance(source, Path):
        return SeismicFile(source, step.repairs, step.title, quiet=True)
    return source.named(": ".join(filter(None, [step.title, source.name])))


def _check_tables(step: Step, seen: dict[Path, object]) -> None:
    for path in step.reads:
        stamp = files.stamp(path)
        if seen.setdefault(path.resolve(), stamp) != stamp:
            raise InputError(f"{path} has changed since an earlier step read it")


def _save_a_copy(step: Step, path: Path) -> None:
    """As SU of SEG-Y, or the other way round. The next step must not read it so."""
    file = SeismicFile(step.output, quiet=True)
    encoder = Encoder.like(file, path, card_of(step))
    tasks = appended(file, np.arange(file.traces))
    plan = Plan(Job(file, (encoder,)), tasks, file.traces)
    execution = runner.Execution(is_precious=files.precious(step.overwrite))
    runner.run([(path, encoder)], lambda: plan, execution, Observer())


def scratch_suffix(source: SeismicFile, output: Path) -> str:
    """SEG-Y holds more, so only a flow from SU to SU keeps to SU."""
    return ".su" if source.layout.is_su and asks_for_su(output) else ".sgy"


def _start(scratch: Scratch, proof: Callable[[int], object], resume: bool) -> Reached:
    reached = scratch.reached(proof) if resume else None
    if reached is None:
        scratch.clear()
        if resume:
            log.warning(
                "the input, the flow or a file that it wrote has changed since the interrupted "
                "run: starting anew"
            )
    elif reached.steps:
        log.info(f"resuming after {reached.steps} finished step(s)")
    return reached or Reached()


@contextmanager
def _held_warnings() -> Iterator[list[str]]:
    """They are given together at the end, however it comes."""
    held, handlers = list[str](), logging.getLogger("seisrobust").handlers

    of_gathers = set()

    def hold(record: logging.LogRecord) -> bool:
        if record.levelno == logging.WARNING and record.getMessage() not in held:
            held.append(record.getMessage())
        if getattr(record, "is_of_gathers", False):
            of_gathers.add(record.getMessage())
        return record.levelno != logging.WARNING

    for handler in handlers:
        handler.addFilter(hold)
    try:
        yield held
    finally:
        for handler in handlers:
            handler.removeFilter(hold)
        for warning in held:
            log.warning(warning, extra={"is_of_gathers": warning in of_gathers})
