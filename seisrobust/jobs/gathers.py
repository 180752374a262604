"""Read a task's traces as a gather, run a process on it, and encode what it gives."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisrobust.arrays import Array, Mask, energies, label, not_silent, zero_constant
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.zone import Zone
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.base import FileJob, TraceTask, restating, spoiled
from seisrobust.jobs.zoning import Zoning
from seisrobust.segy.headers import Headers
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile, Traces
from seisrobust.survey.gathers import Survey
from seisrobust.survey.tiles import tiles

_CONSTANT = "trace(s) hold one value throughout, and were taken as dead"
_FEWEST_IN_A_SHOT = 8  # traces, from which a share of them says something of it
_WIDEST_DELAYS = 4  # trace lengths between the earliest and latest start in a gather


@dataclass(frozen=True, kw_only=True)
class GatherTask(TraceTask):
    """`rows` holds −1 for a trace that the file lacks. Only the `core` traces are written."""

    positions: Array
    core: Mask
    zone: Zone | None = None
    shot_size: float = 0  # the usual number of traces in a shot, if gathers cut across shots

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
        self.constant = zero_constant(self.samples)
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
        self.gather = Gather(aligned, task.positions, dt, start, wanted=task.core)

    def unaligned(self, samples: Array, headers: Headers, rows: Mask | slice) -> Array:
        """Some rows of a result, each back on the time axis that its header gives."""
        shifts = _whole_samples(headers.delay - self.gather.start, self.gather.dt)
        length = self.samples.shape[1]
        if not shifts.any():
            return samples[rows, :length]
        times = shifts[:, None] + np.arange(length)
        inside = times.clip(0, samples.shape[1] - 1)
        return np.take_along_axis(samples[rows], inside, 1) * (inside == times)


@dataclass(frozen=True)
class GatherJob(FileJob):
    """Writes each trace's result under its own header."""

    def solve(self, task: Task) -> Result:
        assert isinstance(task, GatherTask)
        if task.zone and not (task.zone.after < task.zone.before)[task.core].any():
            return replace(self.unchanged(task), measures=[{"energy_removed": 0}])
        loaded = Loaded(self.file, task)
        return self.encoded(task, loaded, self._outcome(loaded, task))

    def encoded(self, task: GatherTask, loaded: Loaded, outcome: Outcome) -> Result:
        if not np.isfinite(outcome.samples).all():
            raise InputError("the solution is not finite")
        core: Mask | slice = slice(None) if task.core.all() else task.core
        traces = Traces(loaded.traces.records[core].copy(), self.file.layout)
        live = not_silent(outcome.samples)[core]
        counts = self._complete_headers(traces.headers, task, live, loaded)
        before = loaded.samples[core]
        after = loaded.unaligned(outcome.samples, traces.headers, core)

        # Untouched traces keep their bytes, which float32 may not hold exactly.
        changed = (after != before).any(axis=1) | loaded.non_finite[core]
        raw = self.encoders[0].copy(traces)
        np.copyto(raw["samples"], after, where=changed[:, None])
        if task.zone:  # nor does a NaN or a double change outside it
            times = loaded.delays[:, None] + loaded.gather.dt * np.arange(before.shape[1])
            inside = task.zone.holds(times)
            outside = ~inside[task.core] & (after == before)
            np.copyto(raw["samples"], self.encoders[0].copy(traces)["samples"], where=outside)
            loaded.non_finite &= (inside & ~np.isfinite(loaded.traces.samples())).any(axis=1)
        removed = before - after
        result = reported(outcome, loaded, task.core)
        result.outputs = [raw] + [one.encode(traces.headers, removed) for one in self.encoders[1:]]
        trust = {} if outcome.trust is None else {"trust_db": round(outcome.trust, 1)}
        result.chosen |= trust
        result.counts |= counts
        if task.shot_size:
            result.of_shots = _by_shot(outcome, traces.headers, task)
        given, lost = energies(before), energies(removed)
        for member in range(len(task.keys)):
            rows = (task.members[core] == member) & (given > 0)
            share = float(lost[rows].sum() / (given[rows].sum() or 1))
            result.measures.append({"energy_removed": share} | trust)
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
    ) -> dict[str, int]:
        """Change the core's headers, if that is the job's task. Returns counts to warn of."""
        return {}


def _by_shot(outcome: Outcome, headers: Headers, task: GatherTask) -> dict[str, dict[str, float]]:
    shots = headers["fldr"]
    found = {}
    for notice, scores in outcome.of_shots.items():
        parts = scores[task.core] / task.shot_size
        found[notice] = {
            label({"fldr": shot}): float(parts[shots == shot].sum())
            for shot in np.unique(shots[parts > 0])
        }
    return found


def shot_size(survey: Survey) -> float:
    """For `GatherTask`."""
    sizes = np.unique(survey.columns["fldr"], return_counts=True)[1]
    size = float(np.median(sizes))
    return 0 if "fldr" in survey.keys or len(sizes) == 1 or size < _FEWEST_IN_A_SHOT else size


def _whole_samples(seconds: Array, dt: float) -> Array:
    return np.round(seconds / dt).astype(np.int64)


def reported(outcome: Outcome, loaded: Loaded, core: Mask) -> Result:
    """A result that has all but its outputs."""
    counts = spoiled(loaded.non_finite[core]) | {_CONSTANT: int(loaded.constant[core].sum())}
    result = Result([], iterations=outcome.iterations, counts=counts)
    result.chosen, result.notices, result.doubt = outcome.chosen, outcome.notices, outcome.doubt
    return result


def plan_gathers(
    job: FileJob,
    survey: Survey,
    reach: int | None,
    true_offsets: bool,
    extended: Callable[[Group, Array, list[GatherTask]], Iterable[Task]] = lambda *given: given[2],
    zoning: Zoning | None = None,
) -> Plan:
    """A task for each gather, or for each tile of a large one if the method's `reach` allows.

    A job may have each gather's tasks `extended`; that also gets the gather and its positions.
    """

    def tasks() -> Iterator[Task]:
        yield from survey.auxiliary_tasks()
        for group in survey.index:
            positions, own = survey.axis(group, true_offsets).positions, []
            for members, core, name in tiles(positions, reach, survey.live(group.rows)):
                rows, where = group.rows[members], positions[members]
                named: dict[str, Any] = {"keys": (group.key,), "part": name, "core": core}
                named["zone"] = zoning and zoning.of(survey, rows)
                targets = survey.output_rows(rows[core])
                own.append(GatherTask(rows=rows, targets=targets, positions=where, **named))
            yield from extended(group, positions, own)

    job, chosen = (
        replace(job, encoders=restating(job.encoders, survey.restated)),
        survey.describe(true_offsets),
    )
    return Plan(job, tasks(), survey.traces, chosen=chosen, notices=survey.notices)
