"""One plan made of the plans of a stream's parts."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from seisrobust.engine.task import NOT_YET, Job, Plan, Result, Task
from seisrobust.jobs.base import FileJob
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import NothingSelected

log = logging.getLogger(__name__)


class SoFar(NamedTuple):
    """What the parts before this one came to."""

    parts: int = 0
    written: int = 0
    has_grown: bool = False


@dataclass(frozen=True, kw_only=True)
class PartTask(Task):
    """Stands for a task of one part, and carries that part's job."""

    task: Task
    job: Job
    noun = "gather"

    @property
    def size(self) -> int:
        return self.task.size


@dataclass(frozen=True)
class StreamJob(FileJob):
    def check_input(self, throughout: bool) -> None:
        """Its parts are our own files."""

    def solve(self, task: Task) -> Result:
        assert isinstance(task, PartTask)
        return task.job.solve(task.task)

    def unchanged(self, task: Task) -> Result:
        assert isinstance(task, PartTask)
        return task.job.unchanged(task.task)


def plan_stream(
    parts: Iterator[SeismicFile | None],
    job: StreamJob,
    make_plan: Callable[[SeismicFile, SoFar], Plan],
    ranks: bool,
) -> Plan:
    chosen: dict[str, float | str] = {}

    def tasks() -> Iterator[Task]:
        so_far, told = SoFar(), set[str]()
        for part in parts:
            if part is None:
                yield NOT_YET
                continue
            try:
                plan = make_plan(part, so_far)
            except NothingSelected:
                continue
            for notice in set(plan.notices) - told:
                log.warning(notice)
            told.update(plan.notices)
            chosen.update(plan.chosen)
            for task in plan.tasks:
                targets = None if task.targets is None else task.targets + so_far.written
                yield PartTask(
                    rows=task.rows,
                    targets=targets,
                    keys=task.keys,
                    part=task.part,
                    task=task,
                    job=plan.job,
                )
            so_far = SoFar(
                so_far.parts + 1, so_far.written + plan.size, so_far.has_grown or plan.renumbers
            )

    return Plan(job, tasks(), 0, size_is_output=False, chosen=chosen, ranks=ranks)
