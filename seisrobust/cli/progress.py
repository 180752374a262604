"""Tell the user how a job is going: a bar or log lines, and a JSON line for each gather."""

import json
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TextIO

from seisrobust import machine
from seisrobust.cli.options import Options
from seisrobust.engine import runner
from seisrobust.engine.runner import Observer
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import SettingsError
from seisrobust.jobs.base import recounted
from seisrobust.jobs.files import make_room_for_log, precious
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.index import plain
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 30


@contextmanager
def reporting(
    command: str, log_path: Path | None = None, append: bool = False
) -> Iterator[Observer]:
    with ExitStack() as stack:
        yield _Reporter(command, stack, log_path, append)


def run(
    command: str,
    output: Path,
    encoder: Encoder,
    make_plan: Callable[[], Plan],
    given: Options,
    fingerprint: str | None = None,
) -> None:
    """A job that has no solver. It runs on workers if its command has that option."""
    resume, log_path = bool(given.get("resume")), given.get("log")
    execution = runner.Execution(
        given.get("workers", 1) or machine.cores(),
        given.get("scheduler"),
        resume,
        given.get("on_error") == "copy",
        fingerprint,
        precious(given["overwrite"]),
    )
    make_room_for_log(log_path, given["overwrite"])
    with reporting(command, log_path, append=resume) as observer:
        runner.run([(output, encoder)], lambda: recounted(make_plan()), execution, observer)


class _Reporter(Observer):
    def __init__(self, command: str, stack: ExitStack, log_path: Path | None, append: bool) -> None:
        self._command, self._stack, self._log_path, self._append = command, stack, log_path, append
        self._log: TextIO | None = None
        self._announced = False

    def started(self, plan: Plan, done: int) -> None:
        self._plan, self._resumed, self._done = plan, done, done
        self._started = self._shown = time.monotonic()
        if self._log_path == PIPE:
            raise SettingsError("only traces can go to standard output; give --log a file")
        if self._log_path:
            self._log = self._stack.enter_context(
                self._log_path.open("a" if self._append else "w", buffering=1)
            )
        self._bar = None
        if sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
            from rich.console import Console
            from rich.progress import Progress

            # Refreshed by hand: a drawing thread would not be safe to fork workers beside.
            bar = Progress(console=Console(stderr=True), auto_refresh=False, transient=True)
            self._bar = bar, bar.add_task(self._command, total=plan.size or None, completed=done)
            self._stack.enter_context(bar)

    def finished(self, task: Task, result: Result) -> None:
        self._done += task.size
        chosen = _rounded(result.chosen)
        if self._plan.chosen and task.keys and not (self._announced or result.error):
            settings = ", ".join(
                f"{key}={value}" for key, value in (self._plan.chosen | chosen).items()
            )
            where = f" (at {task.label})" if task.size != self._plan.size else ""
            log.info(f"{self._command} chose {settings}{where}")
            self._announced = True
        if self._log:
            lines = (line for pair in result.by_key(task) for line in _lines(*pair))
            self._log.writelines(json.dumps(line) + "\n" for line in lines)
        self._show(time.monotonic())

    def _show(self, now: float) -> None:
        if now - self._shown < (0.1 if self._bar else _SECONDS_BETWEEN_LINES):
            return
        self._shown = now
        if self._bar:
            self._bar[0].update(self._bar[1], completed=self._done, refresh=True)
            return
        if not self._plan.size:
            log.info(f"{self._done:,} traces")
            return
        pace = (now - self._started) / max(self._done - self._resumed, 1)
        left = pace * (self._plan.size - self._done)
        log.info(
            f"{self._done:,} of {self._plan.size:,} traces, {timedelta(seconds=round(left))} left"
        )


def _rounded(chosen: dict[str, float | str]) -> dict[str, float | str]:
    return {
        key: float(f"{value:.4g}") if isinstance(value, float) else value
        for key, value in chosen.items()
    }


def _lines(task: Task, result: Result) -> Iterator[dict[str, object]]:
    for key, measures in zip(task.keys, result.measures or [{}] * len(task.keys), strict=True):
        yield {
            "key": plain(key),
            "tile": task.part or None,
            "seconds": round(result.seconds / len(task.keys), 4),
            "iterations": result.iterations,
            "energy_removed": None,
            **measures,
            "chosen": _rounded(result.chosen),
            "notices": sorted(set(result.notices)),
            "error": str(result.error) if result.error else None,
        }
