"""Read some traces as a gather, run a process on it, and encode what that gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask, energies, label, not_silent, zero_constant
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.zone import Zone
from seisrobust.engine.task import Plan, Result, Solve, Task
from seisrobust.errors import InputError, Notice
from seisrobust.jobs.job import Job, spoiled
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
class Chosen:
    """The traces of a gather, or of one tile of it. Only those of the `core` are written."""

    rows: Array  # −1 for a trace that the file lacks
    positions: Array
    core: Mask
    targets: Array | None = None  # of the core, in the output
    keys: tuple[dict[str, float], ...] = ()
    part: str = ""
    members: Array | None = None  # if it has several keys: each trace's place among them
    zone: Zone | None = None
    shot_size: float = 0  # the usual number of traces in a shot, if gathers cut across shots

    @classmethod
    def whole(cls, rows: Array, positions: Array) -> "Chosen":
        return cls(rows=rows, positions=positions, core=np.ones(len(rows), bool))

    def task(self, solve: Solve, fallback: Solve | None = None) -> Task:
        return Task(
            rows=self.rows[self.core],
            solve=solve,
            targets=self.targets,
            keys=self.keys,
            part=self.part,
            fallback=fallback,
        )

    def processing(self, process: "Process") -> Task:
        """The task that writes each trace's result under its own header."""
        return self.task(partial(_processed, chosen=self, process=process))


class Loaded:
    """The chosen traces, and the same on one time axis as a gather."""

    def __init__(self, file: SeismicFile, chosen: Chosen) -> None:
        self.chosen = chosen
        self.traces = file.read_or_blank(chosen.rows)
        self.samples, self.non_finite = self.traces.live_samples()
        self.constant = zero_constant(self.samples)
        dt = file.require_dt()
        length = file.layout.samples
        live = not_silent(self.samples)
        self.delays = self.traces.headers.delay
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
        self.gather = Gather(aligned, chosen.positions, dt, start, wanted=chosen.core)

    def unaligned(self, samples: Array, headers: Headers, rows: Mask | slice) -> Array:
        """Some rows of a result, each back on the time axis that its header gives."""
        shifts = _whole_samples(headers.delay - self.gather.start, self.gather.dt)
        length = self.samples.shape[1]
        if not shifts.any():
            return samples[rows, :length]
        times = shifts[:, None] + np.arange(length)
        inside = times.clip(0, samples.shape[1] - 1)
        return np.take_along_axis(samples[rows], inside, 1) * (inside == times)

    def core_traces(self) -> Traces:
        """A copy, whose headers may be changed."""
        return Traces(self.traces.records[self.chosen.core], self.traces.layout)


Process = Callable[[Job, Loaded], Outcome]  # its samples are on the gather's time axis


def _processed(job: Job, chosen: Chosen, process: Process) -> Result:
    zone = chosen.zone
    if zone and not (zone.after < zone.before)[chosen.core].any():
        return replace(job.copied(chosen.rows[chosen.core]), measures=[{"energy_removed": 0}])
    loaded = Loaded(job.file, chosen)
    return encoded(job, loaded, process(job, loaded), loaded.core_traces())


def encoded(job: Job, loaded: Loaded, outcome: Outcome, traces: Traces) -> Result:
    """The core of an outcome, under the headers of its `traces`."""
    if not np.isfinite(outcome.samples).all():
        raise InputError("the solution is not finite")
    chosen = loaded.chosen
    core: Mask | slice = slice(None) if chosen.core.all() else chosen.core
    before = loaded.samples[core]
    after = loaded.unaligned(outcome.samples, traces.headers, core)

    # Untouched traces keep their bytes, which float32 may not hold exactly.
    changed = (after != before).any(axis=1) | loaded.non_finite[core]
    records = job.encoder.copy(traces)
    np.copyto(records["samples"], after, where=changed[:, None])
    if chosen.zone:  # nor does a NaN or a double change outside it
        times = loaded.delays[:, None] + loaded.gather.dt * np.arange(before.shape[1])
        inside = chosen.zone.holds(times)
        outside = ~inside[chosen.core] & (after == before)
        np.copyto(records["samples"], job.encoder.copy(traces)["samples"], where=outside)
        loaded.non_finite &= (inside & ~np.isfinite(loaded.traces.samples())).any(axis=1)

    removed = before - after
    result = reported(outcome, loaded)
    result.outputs = [records, *(each.encode(traces.headers, removed) for each in job.encoders[1:])]
    trust = {} if outcome.trust is None else {"trust_db": round(outcome.trust, 1)}
    result.chosen |= trust
    result.measures = [each | trust for each in _shares_removed(before, removed, chosen)]
    if chosen.shot_size:
        result.of_shots = _by_shot(outcome, traces.headers["fldr"], chosen)
    return result


def reported(outcome: Outcome, loaded: Loaded) -> Result:
    """A result that has all but its outputs."""
    core = loaded.chosen.core
    return Result(
        [],
        iterations=outcome.iterations,
        chosen=outcome.chosen,
        notices=outcome.notices,
        doubt=outcome.doubt,
        counts=spoiled(loaded.non_finite[core]) | {_CONSTANT: int(loaded.constant[core].sum())},
    )


def _shares_removed(before: Array, removed: Array, chosen: Chosen) -> Iterator[dict[str, float]]:
    given = energies(before)
    lost = energies(removed)
    members = 0 if chosen.members is None else chosen.members[chosen.core]
    for member in range(len(chosen.keys)):
        rows = (members == member) & (given > 0)
        yield {"energy_removed": float(lost[rows].sum() / (given[rows].sum() or 1))}


def _by_shot(outcome: Outcome, shots: Array, chosen: Chosen) -> dict[Notice, dict[str, float]]:
    found = {}
    for notice, scores in outcome.of_shots.items():
        parts = scores[chosen.core] / chosen.shot_size
        found[notice] = {
            label({"fldr": shot}): float(parts[shots == shot].sum())
            for shot in np.unique(shots[parts > 0])
        }
    return found


def shot_size(survey: Survey) -> float:
    """For a `Chosen`. The survey needs the column fldr."""
    sizes = np.unique(survey.columns["fldr"], return_counts=True)[1]
    size = float(np.median(sizes))
    return 0 if "fldr" in survey.keys or len(sizes) == 1 or size < _FEWEST_IN_A_SHOT else size


def _whole_samples(seconds: Array, dt: float) -> Array:
    return np.round(seconds / dt).astype(np.int64)


def selections(
    survey: Survey, group: Group, positions: Array, reach: int | None, zoning: Zoning | None = None
) -> list[Chosen]:
    """A gather whole, or in tiles if it is large and the method's `reach` allows."""
    found = []
    for members, core, name in tiles(positions, reach, survey.live(group.rows)):
        rows = group.rows[members]
        found.append(
            Chosen(
                rows=rows,
                positions=positions[members],
                core=core,
                targets=survey.output_rows(rows[core]),
                keys=(group.key,),
                part=name,
                zone=zoning.of(survey, rows) if zoning else None,
            )
        )
    return found


def plan_gathers(
    job: Job, survey: Survey, tasks_of: Callable[[Group, Array], list[Task]], true_offsets: bool
) -> Plan:
    """`tasks_of` is given each gather and its positions. Auxiliary traces are copied."""

    def tasks() -> Iterator[Task]:
        yield from survey.auxiliary_tasks()
        for group in survey.index:
            yield from tasks_of(group, survey.axis(group, true_offsets).positions)

    return Plan(
        job.restating(survey.restated),
        tasks(),
        survey.traces,
        chosen=survey.describe(true_offsets),
        notices=survey.notices,
    )
