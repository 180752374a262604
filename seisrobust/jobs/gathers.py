"""Read a task's traces as a gather, run a process on it, and encode what it gives."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, Mask, energy, not_silent
from seisrobust.errors import InputError
from seisrobust.jobs import tiles
from seisrobust.jobs.survey import Survey
from seisrobust.jobs.task import Job, Plan, Result, Task
from seisrobust.processes.gather import Gather, Outcome
from seisrobust.processes.model import is_local
from seisrobust.segy.headers import Headers
from seisrobust.segy.reader import SeismicFile, Traces
from seisrobust.settings.schema import Settings

_WIDEST_DELAYS = 4  # trace lengths between the earliest and latest start in a gather


@dataclass(frozen=True, kw_only=True)
class GatherTask(Task):
    """`rows` holds −1 for a trace that the file lacks. Only the `core` traces are written."""

    positions: Array
    core: Mask

    @property
    def members(self) -> Array:
        """For each trace, its gather's place in `keys`."""
        return np.zeros(len(self.rows), int)

    @property
    def size(self) -> int:
        return int(self.core.sum())


class Loaded:
    """A task's traces, and the same on one time axis as a gather."""

    def __init__(self, file: SeismicFile, task: GatherTask) -> None:
        self.traces = file.read_or_blank(task.rows)
        self.samples, self.non_finite = self.traces.live_samples()
        dt, length = file.require_dt(), file.layout.samples
        live, self.delays = not_silent(self.samples), self.traces.headers.delay
        start = float(self.delays[live].min()) if live.any() else 0.0
        self.delays[~live] = start
        shifts = _whole_samples(self.delays - start, dt)
        self.misalignment = self.delays - start - shifts * dt  # less than a sample, in seconds
        if shifts.max() > _WIDEST_DELAYS * length:
            raise InputError(
                f"its traces start from {start:g} to {self.delays.max():g} s (delrt), "
                f"too far apart for traces {length * dt:g} s long"
            )
        aligned = self.samples
        if shifts.any():
            aligned = np.zeros((len(live), length + shifts.max()), np.float32)
            np.put_along_axis(aligned, shifts[:, None] + np.arange(length), self.samples, 1)
        self.gather = Gather(aligned, task.positions, dt, start)

    def unaligned(self, samples: Array, headers: Headers, rows: Mask) -> Array:
        """Some rows of a result, each back on the time axis that its header gives."""
        shifts = _whole_samples(headers.delay - self.gather.start, self.gather.dt)
        length = self.samples.shape[1]
        if not shifts.any():
            return samples[rows, :length]
        times = shifts[:, None] + np.arange(length)
        inside = times.clip(0, samples.shape[1] - 1)
        return np.take_along_axis(samples[rows], inside, 1) * (inside == times)


@dataclass(frozen=True)
class GatherJob(Job):
    """Writes each trace's result under its own header."""

    def solve(self, task: Task) -> Result:
        assert isinstance(task, GatherTask)
        loaded = Loaded(self.file, task)
        outcome = self._outcome(loaded, task)
        if not np.isfinite(outcome.samples).all():
            raise InputError("the solution is not finite")
        traces = Traces(loaded.traces.raw[task.core], self.file.layout)
        self._complete_headers(traces.headers, task, not_silent(outcome.samples)[task.core], loaded)
        before, after = (
            loaded.samples[task.core],
            loaded.unaligned(outcome.samples, traces.headers, task.core),
        )

        # Untouched traces keep their bytes, which float32 may not hold exactly.
        changed = (after != before).any(axis=1) | loaded.non_finite[task.core]
        raw = self.encoders[0].copy(traces)
        raw[changed] = self.encoders[0].encode(traces.headers.take(changed), after[changed])
        removed = before - after
        result = Result(
            [raw, *(each.encode(traces.headers, removed) for each in self.encoders[1:])]
        )
        for member in range(len(task.keys)):
            rows = (task.members[task.core] == member) & before.any(axis=1)
            result.energy_removed.append(energy(removed[rows]) / (energy(before[rows]) or 1))
        result.iterations, result.chosen, result.notices = (
            outcome.iterations,
            outcome.chosen,
            outcome.notices,
        )
        result.non_finite = int(loaded.non_finite[task.core].sum())
        return result

    def unchanged(self, task: Task) -> Result:
        return self._copied(
            self.file.read(task.rows[task.core] if isinstance(task, GatherTask) else task.rows)
        )

    @abstractmethod
    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        """The process's result, on the gather's time axis."""

    def _complete_headers(
        self, headers: Headers, task: GatherTask, live: Mask, loaded: Loaded
    ) -> None:
        """Change the core's headers, if that is the job's task."""


@dataclass(frozen=True)
class ProcessJob(GatherJob):
    process: Callable[[Gather], Outcome]

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        return self.process(loaded.gather)


def _whole_samples(seconds: Array, dt: float) -> Array:
    return np.round(seconds / dt).astype(np.int64)


def gather_tiles(positions: Array, settings: Settings) -> Iterator[tiles.Tile]:
    if not is_local(settings):
        return iter([tiles.whole(len(positions))])
    window = settings.window
    return tiles.tiles(
        positions, 0 if window == "none" or window.traces == "auto" else window.traces
    )


def needs_true_offsets(settings: Settings) -> bool:
    return settings.transform.kind.endswith(("parabolic", "hyperbolic"))


def plan_gathers(job: Job, survey: Survey, settings: Settings, whole: bool = False) -> Plan:
    """A task for each gather, or for each tile of a large one unless they must stay `whole`."""
    true_offsets = whole or needs_true_offsets(settings)

    def tasks() -> Iterator[Task]:
        yield from survey.auxiliary_tasks()
        for group in survey.index:
            positions = survey.axis(group, true_offsets).positions
            for members, core, name in (
                [tiles.whole(len(positions))] if whole else gather_tiles(positions, settings)
            ):
                rows = group.rows[members]
                targets = survey.output_rows(rows[core])
                yield GatherTask(
                    rows=rows,
                    targets=targets,
                    keys=(group.key,),
                    part=name,
                    positions=positions[members],
                    core=core,
                )

    return Plan(job, tasks(), survey.traces, chosen=survey.describe(true_offsets))
