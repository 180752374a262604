"""Tasks of interpolate that take a few shots of a line together, with those beside them."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from seisrobust.core.gather import Gather, Outcome
from seisrobust.engine.task import Result, Task
from seisrobust.interpolation.adjacent import REACH
from seisrobust.interpolation.line import has_help
from seisrobust.jobs.base import TraceTask
from seisrobust.jobs.filling import InterpolateJob, InterpolateTask
from seisrobust.jobs.gathers import Loaded

_SHOTS, _SAMPLES = 12, 2**22  # in a task, at most


@dataclass(frozen=True, kw_only=True)
class LineTask(TraceTask):
    shots: list[InterpolateTask]  # in their order along the line
    own: slice  # those that it writes


def along_line(tasks: Iterable[Task], samples: int) -> Iterator[Task]:
    """Runs of shots whose other keys agree, such as a streamer's. Tiles stay as they are."""
    waiting = dict[tuple[float, ...], tuple[list[InterpolateTask], int]]()
    for task in tasks:
        if not isinstance(task, InterpolateTask) or task.part:
            yield task
            continue
        line = tuple(task.keys[0].values())[1:]
        shots, first = waiting.get(line, ([], 0))
        shots.append(task)
        size = int(np.clip(_SAMPLES / samples / len(task.rows), REACH, _SHOTS))
        if len(shots) >= first + size + REACH:
            yield _joined(shots, slice(first, len(shots) - REACH))
            shots, first = shots[-2 * REACH :], REACH
        waiting[line] = shots, first
    for shots, first in waiting.values():
        yield _joined(shots, slice(first, len(shots))) if len(shots) > 1 else shots[0]


def _joined(shots: list[InterpolateTask], own: slice) -> LineTask:
    return LineTask(
        rows=np.concatenate([each.rows for each in shots[own]]),
        targets=np.concatenate([each.targets for each in shots[own] if each.targets is not None]),
        keys=tuple(each.keys[0] for each in shots[own]),
        shots=list(shots),
        own=own,
    )


@dataclass(frozen=True)
class LineJob(InterpolateJob):
    process_line: Callable[[Gather], Outcome]

    def solve(self, task: Task) -> Result:
        if not isinstance(task, LineTask):
            return super().solve(task)
        loaded = [Loaded(self.file, shot) for shot in task.shots]
        pairs, line = list(zip(task.shots, loaded, strict=True))[task.own], _line(task, loaded)
        if line is None or not has_help(line):
            return _merged([self.encoded(*pair, self._outcome(*pair[::-1])) for pair in pairs])
        whole = self.process_line(line)
        for each in loaded:  # a dead shot has no time axis of its own
            each.gather = replace(each.gather, start=line.start)
        parts = np.split(whole.samples, np.cumsum([len(shot.rows) for shot in task.shots]))
        results = [
            self.encoded(shot, each, replace(whole, samples=samples))
            for (shot, each), samples in zip(pairs, parts[task.own], strict=True)
        ]
        return _merged(results)

    def unchanged(self, task: Task) -> Result:
        if not isinstance(task, LineTask):
            return super().unchanged(task)
        return _merged([InterpolateJob.unchanged(self, shot) for shot in task.shots[task.own]])


def _line(task: LineTask, loaded: list[Loaded]) -> Gather | None:
    """None if the live shots differ in their time axes."""
    live = [each.gather for each in loaded if each.gather.live.any()]
    if not (live and all(each.is_aligned_with(live[0]) for each in live)):
        return None
    samples, positions = [], []
    for number, (shot, each) in enumerate(zip(task.shots, loaded, strict=True)):
        offsets, own = shot.positions[:, 0], each.gather.samples
        if not each.gather.live.any():
            own = np.zeros((len(own), live[0].samples.shape[1]), np.float32)
            if not each.traces.headers["offset"].any() and len(own) == len(live[0].samples):
                offsets = live[0].positions[:, 0]  # it lost its headers too
        samples.append(own)
        positions.append(np.column_stack([np.full(len(own), number), offsets]))
    where = np.concatenate(positions)
    wanted = (where[:, 0] >= task.own.start) & (where[:, 0] < task.own.stop)
    return replace(live[0], samples=np.concatenate(samples), positions=where, wanted=wanted)


def _merged(results: list[Result]) -> Result:
    first, outputs = results[0], zip(*(each.outputs for each in results), strict=True)
    names = dict.fromkeys(name for each in results for name in each.counts)
    return replace(
        first,
        outputs=[np.concatenate(each) for each in outputs],
        iterations=max(each.iterations for each in results),
        measures=[measure for each in results for measure in each.measures],
        chosen=next((each.chosen for each in results if each.chosen), {}),
        notices=list(itertools.chain(*(each.notices for each in results))),
        counts={name: sum(each.counts.get(name, 0) for each in results) for name in names},
        parts=[replace(each, outputs=[]) for each in results],
    )
