"""Tell the user how a job is going: a bar or log lines, and a JSON line for each gather."""

import json
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from seisrobust.commands.step import Step
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import SettingsError
from seisrobust.flows.running import FlowObserver
from seisrobust.segy.index import plain
from seisrobust.textfile import PIPE

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

log = logging.getLogger(__name__)
_SECONDS_BETWEEN_LINES = 30


@contextmanager
def reporting(
    command: str, log_path: Path | None = None, append: bool = False, steps: int = 1
) -> Iterator[FlowObserver]:
    """One bar and one log, for however many `steps`."""
    if log_path == PIPE:
        raise SettingsError("only traces can go to standard output; give --log a file")
    with ExitStack() as stack:
        reporter = _Reporter(command, stack, log_path, append, steps)
        warnings = _Warnings()
        logging.getLogger("seisrobust").addHandler(warnings)
        try:
            yield reporter
        finally:
            logging.getLogger("seisrobust").removeHandler(warnings)
            reporter.close(warnings.texts)


class _Warnings(logging.Handler):
    """Keeps those that no gather's line in the log has."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.texts: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        if not getattr(record, "is_of_gathers", False):
            self.texts.append(record.getMessage())


class _Reporter(FlowObserver):
    def __init__(
        self, command: str, stack: ExitStack, log_path: Path | None, append: bool, steps: int
    ) -> None:
        self._stack, self._log_path, self._append, self._steps = stack, log_path, append, steps
        self._log: TextIO | None = None
        self._last_line: dict[str, object] = {}
        self._bar: tuple[Progress, TaskID] | None = None
        self._number = 0  # of the step in its flow
        self._command = command
        self._steps_before = -1
        self._shown = time.monotonic()

    def at(self, step: Step) -> None:
        self._steps_before = max(self._steps_before + 1, step.number - 1)
        self._number = step.number
        self._command = step.name

    def started(self, plan: Plan, done: int) -> None:
        self._plan, self._resumed, self._done = plan, done, done
        self._started = time.monotonic()
        self._is_announced = False
        self._lineage = plan.job.lineage if self._log_path else None
        if self._log_path and not self._log:
            self._log = self._stack.enter_context(
                self._log_path.open("a" if self._append else "w", buffering=1)
            )
        if not self._bar and sys.stderr.isatty() and log.isEnabledFor(logging.INFO):
            from rich.console import Console
            from rich.progress import Progress

            # Refreshed by hand: a drawing thread would not be safe to fork workers beside.
            bar = Progress(console=Console(stderr=True), auto_refresh=False, transient=True)
            self._bar = bar, bar.add_task(self._title, total=self._steps if plan.size else None)
            self._stack.enter_context(bar)

    def finished(self, task: Task, result: Result) -> None:
        self._done += task.size
        self._report(task, result)
        self._show(time.monotonic())

    def _report(self, task: Task, result: Result) -> None:
        plan = self._plan
        if plan.chosen and task.keys and not (self._is_announced or result.error):
            chosen = plan.chosen | _rounded(result.chosen)
            settings = ", ".join(f"{key}={value}" for key, value in chosen.items())
            where = f" (at {task.label})" if task.size != plan.size else ""
            log.info(f"{self._title} chose {settings}{where}")
            self._is_announced = True
        if self._log:
            step = {"step": self._number, "command": self._command} if self._number else {}
            lines = (line for pair in result.by_key(task) for line in _lines(*pair))
            ours = step | {"lineage": self._lineage}
            for line in lines:
                self._last_line = line | ours
                self._log.write(json.dumps(self._last_line) + "\n")

    def close(self, warnings: list[str]) -> None:
        """The job's own warnings join the last line, so that each line is still a gather's."""
        if warnings and self._last_line and self._log and self._log.seekable():
            start = self._log.tell() - len(json.dumps(self._last_line)) - 1
            with suppress(OSError):  # as for a device
                self._log.seek(self._log.truncate(start))
                self._log.write(json.dumps(self._last_line | {"job_notices": warnings}) + "\n")

    @property
    def _title(self) -> str:
        return f"step {self._number} ({self._command})" if self._number else self._command

    def _show(self, now: float) -> None:
        if now - self._shown < (0.1 if self._bar else _SECONDS_BETWEEN_LINES):
            return
        self._shown, size = now, self._plan.size
        if self._bar:
            steps = max(self._steps_before, 0) + self._done / (size or 1)
            self._bar[0].update(
                self._bar[1], description=self._title, completed=steps, refresh=True
            )
            return
        line = f"{self._done:,} traces"
        if size:
            pace = (now - self._started) / max(self._done - self._resumed, 1)
            left = timedelta(seconds=round(pace * (size - self._done)))
            line = f"{self._done:,} of {size:,} traces, {left} left"
        log.info(f"{self._title}: {line}" if self._number else line)


def _rounded(chosen: dict[str, float | str]) -> dict[str, float | str]:
    return {
        key: float(f"{value:.4g}") if isinstance(value, float) else value
        for key, value in chosen.items()
    }


def _lines(task: Task, result: Result) -> Iterator[dict[str, object]]:
    notices = sorted(set(result.notices))
    for key, measures in zip(task.keys, result.measures or [{}] * len(task.keys), strict=True):
        yield {
            "key": plain(key),
            "tile": task.part or None,
            "seconds": round(result.seconds / len(task.keys), 4),
            "iterations": result.iterations,
            "energy_removed": None,
            **measures,
            "chosen": _rounded(result.chosen),
            "notices": [each.text for each in notices],
            "codes": [each.code for each in notices],
            "doubt": round(float(result.doubt), 2),
            "error": str(result.error) if result.error else None,
        }
