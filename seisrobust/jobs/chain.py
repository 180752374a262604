"""One step's output as the next one's input, with no file between them.

The later step makes its plan from headers that are known beforehand. A worker that is given one
of its tasks first runs the earlier step's tasks for the traces that it reads.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisrobust.arrays import Array
from seisrobust.engine.task import Job, Plan, Result, Task, WrappedTask
from seisrobust.jobs.base import FileJob
from seisrobust.segy.headers import Headers
from seisrobust.segy.layout import Overrides
from seisrobust.segy.reader import SeismicFile

_HELD = 8  # results, at least, that are kept for the tasks that follow
_MOST_FOR_A_PLAN = 2000  # traces: enough to check a table of velocities on a few CMPs
_MOST_TURNS = 4  # times that a gather which is cheap to make may be made, on average


class NeedsFile(Exception):
    """Passing traces along in memory would do too much work twice."""


class Unwritten(SeismicFile):
    """The output of a plan whose step keeps its traces. They are made when they are read."""

    def __init__(self, plan: Plan, identity: str, is_cheap: bool) -> None:
        job = plan.job
        own = job.job if isinstance(job, _Chain) else job
        assert isinstance(own, FileJob)
        self._input, self._encoder, self._marked = own.file, own.encoders[0], own.marked
        self._job, self._tasks, self._held = job, list(plan.tasks), dict[int, Result]()
        self._plans = *plan.earlier, replace(plan, tasks=())
        self._is_cheap, self._allowed = is_cheap, float(_MOST_FOR_A_PLAN)
        self._most_held = _HELD
        self._task_of, self._place, self._source = np.zeros((3, plan.size), np.int32)
        for number, task in enumerate(self._tasks):
            self._task_of[task.targets], self._source[task.targets] = number, task.sources
            self._place[task.targets] = np.arange(len(task.sources))

        preamble = self._encoder.ends(plan.size)[0]
        self.layout = replace(self._encoder.layout, preamble=preamble)
        self.name, self.path, self.identity = job.name, self._input.path, identity
        self.traces, self.firsts, self.fallback = plan.size, None, "traces that are in memory"
        self.overrides, self._lengths_checked = Overrides(), True
        self._learn_from(self.headers(self._rows_from_all_over()))

    def headers(self, rows: Array) -> Headers:
        return self._encoder.headers(self._marked(self._input.headers(self._source[rows])))

    def read_bytes(self, rows: Array) -> Array:
        raw = np.empty((len(rows), self.layout.trace_bytes), np.uint8)
        for number in self._tasks_for(rows):
            if not (result := self.result(number, copy_on_error=True)).outputs:
                raise result.error or NeedsFile
            own = self._task_of[rows] == number
            raw[own] = self._encoder.packed(result.outputs[0][self._place[rows[own]]])
        return raw

    def check_unchanged(self, throughout: bool = True) -> None:
        self._job.check_input(throughout)

    def result(self, number: int, copy_on_error: bool) -> Result:
        result = self._held.pop(number, None)
        if result is None:
            self._allowed -= self._tasks[number].size
            if self._allowed < 0:
                raise NeedsFile
            result = self._job.perform(self._tasks[number], copy_on_error)
        self._held[number] = result
        for oldest in [*self._held][: -self._most_held]:
            self._held.pop(oldest, None)
        return result

    def feeding(self, plan: Plan) -> Plan:
        """A plan that reads it, with each of its own tasks given to the first that needs it."""
        tasks, is_given, turns = [], np.zeros(len(self._tasks), bool), 0
        for task in plan.tasks:
            needed = self._tasks_for(task.reads)
            if (turns := turns + len(needed)) > len(is_given) * (self._is_cheap * _MOST_TURNS or 1):
                raise NeedsFile
            first = [(at, not is_given[at]) for at in needed]
            tasks.append(_ChainTask.around(task, needed=first))
            is_given[needed], self._most_held = True, max(self._most_held, len(needed))
        if not is_given.all():
            raise NeedsFile
        self._allowed = np.inf
        self._held.clear()
        return replace(plan, job=_Chain(self, plan.job), tasks=tasks, earlier=self._plans)

    def reports(self, number: int, result: Result) -> list[tuple[int, Task, Result]]:
        own = replace(result, outputs=[], earlier=[])
        return [*result.earlier, (len(self._plans) - 1, self._tasks[number], own)]

    def _tasks_for(self, rows: Array) -> list[int]:
        return np.unique(self._task_of[rows[rows >= 0]]).tolist()


@dataclass(frozen=True, kw_only=True)
class _ChainTask(WrappedTask):
    needed: list[tuple[int, bool]]  # the earlier step's tasks, and whether this one reports each


@dataclass(frozen=True)
class _Chain(Job):
    source: Unwritten
    job: Job

    @property
    def name(self) -> str:
        return self.job.name

    def check_input(self, throughout: bool) -> None:
        self.job.check_input(throughout)

    def ends(self, rows: int) -> list[tuple[bytes, bytes]]:
        return self.job.ends(rows)

    def unchanged(self, task: Task) -> Result:
        assert isinstance(task, _ChainTask)
        return self.job.unchanged(task.task)

    def perform(self, task: Task, copy_on_error: bool) -> Result:
        assert isinstance(task, _ChainTask)
        reports = []
        for number, is_own in task.needed:
            done = self.source.result(number, copy_on_error)
            if not done.outputs or (done.error and not copy_on_error):
                return Result([], error=done.error, earlier=self.source.reports(number, done))
            reports += self.source.reports(number, done) * is_own
        return replace(self.job.perform(task.task, copy_on_error), earlier=reports)
