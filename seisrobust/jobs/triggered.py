"""Jobs on triggered records: part them by source, deblend them, and make them from shots."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.artefacts import zero_nulls
from seisrobust.core.gather import Outcome, between
from seisrobust.deblending.projection import Projection
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.base import FileJob, TraceTask, appended, restating, spoiled
from seisrobust.jobs.by_source import by_source
from seisrobust.jobs.deblend import (
    Deblending,
    DeblendJob,
    DeblendTask,
    receiver_survey,
    receiver_tasks,
)
from seisrobust.jobs.gathers import GatherTask, Loaded
from seisrobust.jobs.request import Work
from seisrobust.operators.blending import delayed
from seisrobust.segy.encoder import Encoder, ensembles
from seisrobust.segy.index import Group, grouped
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import tiles
from seisrobust.survey.dithers import Dithers
from seisrobust.survey.gathers import Grouping, Survey

_APART = 8  # record lengths between records, which share no sample


class _Parting(FileJob):
    def unchanged(self, task: Task) -> Result:
        traces = self.file.read(task.rows)
        samples, non_finite = traces.live_samples()
        raw = self.encoders[0].encode(traces.headers, samples)
        return Result([raw], counts=spoiled(non_finite))


def plan_parting(file: SeismicFile, encoder: Encoder) -> Plan:
    """`file` already reads by source."""
    tasks = (Task(rows=rows, targets=None) for rows in file.batches(np.arange(file.traces)))
    return Plan(_Parting(file, (encoder,)), tasks, file.traces)


@dataclass(frozen=True)
class _Separating(DeblendJob):
    span: float  # seconds from each record's start to the next's

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        assert isinstance(task, DeblendTask)
        gather, length = loaded.gather, self.file.layout.samples
        delays = (task.times[:, 0] + self.span / 2) % self.span - self.span / 2
        first = (loaded.delays - gather.start - delays) / gather.dt - 0.5
        heard = between(first, first + length, gather.samples.shape[1])
        loaded.gather = replace(gather, unheard=~heard)
        return super()._outcome(loaded, task)


@dataclass(frozen=True, kw_only=True)
class DeblendTriggered(Deblending):
    """Of records that hold several sources. Each has a line of its own in a channel's gather."""

    table: Dithers

    def view(self, file: SeismicFile) -> SeismicFile:
        return by_source(file, self.table)

    def plan(self, work: Work) -> Plan:
        file, domain, method, dithers = work.file, self.domain, self.method, self.table
        if self.write_times:
            work.keep(self.write_times, dithers.to_csv())
        survey = receiver_survey(file, work.grouping, ["fldr", "ep"])
        firings = dithers.rows(survey.columns["fldr"], survey.columns["ep"])
        for group in survey.index:
            _check_once(survey, group, firings[group.rows])
        dt, records = file.require_dt(), np.unique(dithers.shots, return_inverse=True)[1]
        span = _APART * file.layout.samples * dt
        times = np.column_stack([records * span + dithers.delays] * 2)
        places = _along_lines(records, dithers.sources)
        # An early source is heard for longer than its record lasts.
        if isinstance(method, Projection) and method.tail == "auto":
            method = msgspec.structs.replace(method, tail=max(-float(dithers.delays.min()), 0.0))

        def nodes(group: Group) -> tuple[Array, Array, Array]:
            fired = firings[group.rows]
            return group.rows, places[fired, None], times[fired]

        def cut(rows: Array, positions: Array, fired: Array) -> Iterator[tiles.Tile]:
            distinct, record = np.unique(records[firings[rows]], return_inverse=True)
            for members, core, name in tiles.tiles(distinct[:, None] * 1.0, method.reach(domain)):
                inside = np.flatnonzero(np.isin(record, members))
                yield tiles.Tile(inside, np.isin(record[inside], members[core]), name)

        job = _Separating(file, restating(work.encoders, survey.restated), method, domain, span)
        chosen = survey.describe() | {
            "axis": f"fldr, for each of {len({*dithers.sources})} sources"
        }
        notices = survey.idle() + survey.notices + _undithered(dithers, dt)
        chosen_rows = np.unique(
            firings[np.concatenate([[], *(each.rows for each in survey.index)]).astype(int)]
        )
        if work.grouping.select and np.isin(dithers.shots, dithers.shots[chosen_rows]).sum() > len(
            chosen_rows
        ):
            notices.append(
                f"{file.name}: --select leaves out sources that fired in the same records, so "
                "their energy stays in the result; deblend them all, and select afterwards"
            )
        tasks = receiver_tasks(survey, self.receivers, nodes, cut)
        return Plan(job, tasks, survey.traces, chosen=chosen, notices=notices)


def _check_once(survey: Survey, group: Group, firings: Array) -> None:
    _, first, counts = np.unique(firings, return_index=True, return_counts=True)
    if counts.max() > 1:
        shot = survey.columns["fldr"][group.rows[first[counts.argmax()]]]
        raise InputError(
            f"{survey.file.name}: gather {group.label} holds shot {shot:.0f} (fldr) "
            f"{counts.max()} times; name the keys that make one receiver with --gather"
        )


def _along_lines(records: Array, sources: Array) -> Array:
    """Each source's firings in a row, with room for those that it missed."""
    places = np.zeros(len(records))
    for turn, source in enumerate(np.unique(sources)):
        steps = np.diff(records[sources == source])
        steps = np.round(steps / np.median(steps)).clip(1) if len(steps) else steps
        places[sources == source] = 2 * turn * len(records) + np.cumsum([0, *steps])
    return places


def _undithered(dithers: Dithers, dt: float) -> list[str]:
    shares = np.diff(dithers.shots) == 0
    pairs = (dithers.sources[:-1] + 1j * dithers.sources[1:])[shares]
    lags = np.diff(dithers.delays)[shares]
    return [
        f"{dithers.name}: sources {pair.real:.0f} and {pair.imag:.0f} always fire equally far "
        "apart, so they cannot be told apart"
        for pair in np.unique(pairs)
        if np.sum(pairs == pair) > 2 and np.ptp(lags[pairs == pair]) < dt
    ]


@dataclass(frozen=True, kw_only=True)
class _Sums(TraceTask):
    """`rows` are shots, in runs that each make one trace."""

    firsts: Array
    shifts: Array  # in samples
    records: Array  # of each run

    @property
    def size(self) -> int:
        return len(self.rows)


class _Summing(FileJob):
    def solve(self, task: Task) -> Result:
        assert isinstance(task, _Sums)
        traces = self.file.read(task.rows)
        samples, non_finite = traces.live_samples()
        zero_nulls(samples)
        summed = np.add.reduceat(delayed(samples, task.shifts), task.firsts)
        # A record is dead only if all its shots are.
        run = np.searchsorted(task.firsts, np.arange(len(samples)), "right")
        headers = traces.headers.take(np.lexsort((~samples.any(axis=1), run))[task.firsts])
        headers["fldr"], headers["ep"] = task.records, 0
        return Result([self.encoders[0].encode(headers, summed)], counts=spoiled(non_finite))


def plan_summing(
    file: SeismicFile,
    encoder: Encoder,
    grouping: Grouping,
    log_for: Callable[[Array, dict[str, Array]], Dithers],
) -> Plan:
    """`log_for` is given each shot's fldr and coordinates, and gives the log."""
    survey = Survey(file, grouping, ["fldr", "ep", "sx", "sy"])
    columns, seismic = survey.columns, np.delete(np.arange(file.traces), survey.index.auxiliary)
    seismic = seismic[np.argsort(~survey.live(seismic), kind="stable")]
    fired = (columns["fldr"] + 1j * columns["ep"])[seismic]
    shots, first, shot_of = np.unique(fired, return_index=True, return_inverse=True)
    where = {key: columns[key][seismic[first]] for key in ("sx", "sy")}
    dithers = log_for(shots.real, where if np.any([*where.values()]) else {})
    dithers.check_unit(file.layout.samples * file.require_dt())
    firings, receivers = np.zeros(file.traces, int), np.zeros(file.traces, int)
    firings[seismic] = _firings_of(shots, dithers, file.name)[shot_of]
    for number, group in enumerate(survey.index):
        _check_once(survey, group, firings[group.rows])
        receivers[group.rows] = number
    seismic = seismic[np.argsort(firings[seismic], kind="stable")]
    order, spans = grouped(seismic, {"receiver": receivers, "record": dithers.shots[firings]})

    def tasks() -> Iterator[Task]:
        for batch in file.batches(np.sort(spans, axis=0)):
            rows = order[batch[0, 0] : batch[-1, 1]]
            records = dithers.shots[firings[order[batch[:, 0]]]]
            yield _Sums(
                rows=rows,
                targets=None,
                keys=({"fldr": float(records[0])},),
                firsts=batch[:, 0] - batch[0, 0],
                shifts=dithers.delays[firings[rows]] / file.require_dt(),
                records=records,
            )
        yield from appended(file, survey.index.auxiliary)

    job = _Summing(file, (encoder.restating(ensembles([len(survey.index)], "fldr")),))
    return Plan(job, tasks(), file.traces, size_is_output=False, notices=survey.notices)


def _firings_of(shots: Array, dithers: Dithers, name: str) -> Array:
    """By fldr and ep; or in turn, if the log has a row for each shot."""
    if ((rows := dithers.rows(shots.real, shots.imag)) >= 0).all():
        return rows
    if len(shots) == len(dithers.shots):
        return np.arange(len(shots))
    absent = shots[rows.argmin()]
    raise InputError(
        f"{dithers.name}: no delay is given for shot {absent.real:.0f} (fldr), "
        f"source {absent.imag:.0f} (ep) of {name}"
    )
