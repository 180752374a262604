"""One plan made of the plans of a pipe's parts."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from seisrobust.engine.task import NOT_YET, Job, Plan, Result, Solve, Task
from seisrobust.jobs.job import Progress
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import NothingSelected

log = logging.getLogger(__name__)


def plan_stream(
    job: Job,
    parts: Iterator[SeismicFile | None],
    plan_part: Callable[[SeismicFile, Progress], Plan],
) -> Plan:
    """A part is None while the next has not come."""
    chosen: dict[str, float | str] = {}

    def tasks() -> Iterator[Task]:
        done = Progress()
        told: set[str] = set()
        for part in parts:
            if part is None:
                yield NOT_YET
                continue
            try:
                plan = plan_part(part, done)
            except NothingSelected:
                continue
            for notice in set(plan.notices) - told:
                log.warning(notice)
            told.update(plan.notices)
            chosen.update(plan.chosen)
            for task in plan.tasks:
                yield replace(
                    task,
                    targets=None if task.targets is None else task.targets + done.written,
                    solve=partial(_on_part, plan.job, task, task.solve),
                    fallback=partial(_on_part, plan.job, task, task.fallback),
                )
            has_grown = done.has_grown or plan.renumbers
            done = Progress(done.parts + 1, done.written + plan.size, has_grown)

    return Plan(job, tasks(), 0, size_is_output=False, chosen=chosen)


def _on_part(part: Job, task: Task, function: Solve | None, _: Job) -> Result:
    return task.call(function, part)
