"""Jobs on triggered records: part them by source, deblend them, and make them from shots."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import msgspec
import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.artefacts import zero_nulls
from seisrobust.core.gather import Outcome, between
from seisrobust.deblending.projection import Projection
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.deblend import receiver_survey, receiver_tasks, separated
from seisrobust.jobs.gathers import Loaded
from seisrobust.jobs.job import Job, appended, spoiled
from seisrobust.method import Domain, Method
from seisrobust.operators.blending import delayed
from seisrobust.segy.encoder import ensembles
from seisrobust.segy.index import Group, grouped
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import tiles
from seisrobust.survey.dithers import Dithers
from seisrobust.survey.gathers import Survey

_APART = 8  # record lengths between records, which share no sample


def plan_parting(job: Job) -> Plan:
    """Its file already reads by source."""
    tasks = (
        Task(rows=rows, solve=partial(_parted, rows=rows), targets=None)
        for rows in job.file.batches(np.arange(job.file.traces))
    )
    return Plan(job, tasks, job.file.traces)


def _parted(job: Job, rows: Array) -> Result:
    traces = job.file.read(rows)
    samples, non_finite = traces.live_samples()
    return Result([job.encoder.encode(traces.headers, samples)], counts=spoiled(non_finite))


def plan_triggered(
    job: Job, method: Method, domain: Domain, dithers: Dithers, write_times: Path | None
) -> Plan:
    """Deblend records of several sources. Each has a line of its own in a channel's gather."""
    file = job.file
    survey = receiver_survey(file, job.grouping, ["fldr", "ep"])
    firings = dithers.rows(survey.columns["fldr"], survey.columns["ep"])
    for group in survey.index:
        _check_once(survey, group, firings[group.rows])
    records = np.unique(dithers.shots, return_inverse=True)[1]
    times = np.column_stack([records * _span(file) + dithers.delays] * 2)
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

    notices = survey.idle() + survey.notices + _undithered(dithers, file.require_dt())
    chosen_rows = np.concatenate([np.zeros(0, int), *(each.rows for each in survey.index)])
    chosen = np.unique(firings[chosen_rows])
    if job.grouping.select and np.isin(dithers.shots, dithers.shots[chosen]).sum() > len(chosen):
        notices.append(
            f"{file.name}: --select leaves out sources that fired in the same records, so "
            "their energy stays in the result; deblend them all, and select afterwards"
        )
    return Plan(
        job.restating(survey.restated),
        receiver_tasks(survey, method, domain, nodes, cut, separate=_separated),
        survey.traces,
        chosen=survey.describe() | {"axis": f"fldr, for each of {len({*dithers.sources})} sources"},
        notices=notices,
        tables={write_times: dithers.to_csv()} if write_times else {},
    )


def _span(file: SeismicFile) -> float:
    """Seconds from each record's start to the next's."""
    return _APART * file.layout.samples * file.require_dt()


def _separated(method: Method, domain: Domain, times: Array, job: Job, loaded: Loaded) -> Outcome:
    """What a source sent outside its record is for the solve to fill."""
    gather = loaded.gather
    span = _span(job.file)
    delays = (times[:, 0] + span / 2) % span - span / 2
    first = (loaded.delays - gather.start - delays) / gather.dt - 0.5
    heard = between(first, first + job.file.layout.samples, gather.samples.shape[1])
    loaded.gather = replace(gather, unheard=~heard)
    return separated(method, domain, times, job, loaded)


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


def _summed(job: Job, rows: Array, firsts: Array, shifts: Array, records: Array) -> Result:
    """`rows` are shots, in runs that each make one trace of the `records`. Shifts are samples."""
    traces = job.file.read(rows)
    samples, non_finite = traces.live_samples()
    zero_nulls(samples)
    summed = np.add.reduceat(delayed(samples, shifts), firsts)
    # A record is dead only if all its shots are.
    run = np.searchsorted(firsts, np.arange(len(samples)), "right")
    headers = traces.headers.take(np.lexsort((~samples.any(axis=1), run))[firsts])
    headers["fldr"] = records
    headers["ep"] = 0
    return Result([job.encoder.encode(headers, summed)], counts=spoiled(non_finite))


def plan_summing(
    job: Job, log_for: Callable[[Array, dict[str, Array]], Dithers], write_times: Path | None
) -> Plan:
    """`log_for` is given each shot's fldr and coordinates, and gives the log."""
    file = job.file
    survey = Survey(file, job.grouping, ["fldr", "ep", "sx", "sy"])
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
            firsts = batch[:, 0] - batch[0, 0]
            shifts = dithers.delays[firings[rows]] / file.require_dt()
            yield Task(
                rows=rows,
                solve=partial(_summed, rows=rows, firsts=firsts, shifts=shifts, records=records),
                targets=None,
                keys=({"fldr": float(records[0])},),
            )
        yield from appended(file, survey.index.auxiliary)

    return Plan(
        job.restating(ensembles([len(survey.index)], "fldr")),
        tasks(),
        file.traces,
        size_is_output=False,
        notices=survey.notices,
        tables={write_times: dithers.to_csv()} if write_times else {},
    )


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
