"""Kill, band-pass, gain, NMO and mute a file's traces."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask, energy
from seisrobust.core import conditioning
from seisrobust.core.artefacts import zero_nulls
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.job import Job, spoiled
from seisrobust.jobs.velocities import Gathers, VelocitySource
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.index import Selection, all_match, is_auxiliary
from seisrobust.stacking.moveout import STACK_STRETCH
from seisrobust.survey import positions
from seisrobust.survey.curves import Curve, check_band
from seisrobust.survey.gathers import OFFSET_KEYS, Survey
from seisrobust.survey.velocities import HEADER_KEYS, Field

Kill = tuple[Selection, ...]  # the traces that match them all


def parse_kill(text: str) -> Kill:
    return tuple(Selection.parse(each, "--kill") for each in re.split(r",(?=[^,]*=)", text))


@dataclass(frozen=True, kw_only=True)
class Conditioning:
    kills: dict[str, Kill]  # by the user's words
    band: tuple[float, float] | None
    tpow: float | None
    agc: float | None
    stretch: float | None
    mute: Curve | None


def plan_condition(job: Job, how: Conditioning, velocities: VelocitySource | None) -> Plan:
    file = job.file
    keys = [each.key for kill in how.kills.values() for each in kill]
    for_nmo = (*HEADER_KEYS, *positions.KEYS) if velocities else ()
    survey = Survey(file, job.grouping, [*keys, *OFFSET_KEYS, *for_nmo])
    if how.band:
        check_band(how.band, "--band", file)
    if how.mute:
        how.mute.check(survey)
    if not velocities:  # no other result depends on what the gathers are
        survey.notices.clear()
    survey.notices += [
        f"{file.name}: --kill {text} matches no trace"
        for text, kill in how.kills.items()
        if job.pipe is None and not all_match(kill, survey.columns, file.traces).any()
    ]
    gathers = Gathers(survey) if velocities else None
    field = velocities.field(gathers) if velocities and gathers else None

    def tasks() -> Iterator[Task]:
        yield from survey.auxiliary_tasks()
        for group in survey.index:
            offsets = gathers.offsets(group) if gathers else None
            mutes = how.mute.at(survey.distances(group.rows)) if how.mute else None
            parts = list(file.batches(np.arange(len(group.rows))))
            for number, some in enumerate(parts, 1):
                rows = group.rows[some]
                own_offsets = None if offsets is None else offsets[some]
                own_mutes = None if mutes is None else mutes[some]
                yield Task(
                    rows=rows,
                    solve=partial(_solved, how, rows, own_offsets, own_mutes),
                    targets=survey.output_rows(rows),
                    keys=(group.key,),
                    part=f"part {number} of {len(parts)}" * (len(parts) > 1),
                    fallback=partial(_only_killed, how, rows),
                )

    job = replace(job.restating(survey.restated), shared=field)
    return Plan(job, tasks(), survey.traces, notices=survey.notices)


def _solved(
    how: Conditioning, rows: Array, offsets: Array | None, mutes: Array | None, job: Job
) -> Result:
    """`offsets` are for NMO, with the velocities that the job shares. `mutes` are in seconds."""
    traces = job.file.read(rows)
    before, non_finite = traces.live_samples()
    headers = traces.headers
    killed = _kill(how, headers)
    given = np.where(killed[:, None], 0, before)
    dt = job.file.require_dt()
    times = headers.delay[:, None] + dt * np.arange(given.shape[1])

    after = given.copy()
    zero_nulls(after)
    is_null = _nulls(given, after, is_filtered=bool(how.band))
    if how.band:
        after = conditioning.band_passed(after, dt, *how.band)
    if how.tpow:
        after = conditioning.time_gained(after, times, how.tpow)
    if how.agc:
        after = (after * conditioning.agc_gain(after, dt, how.agc)).astype(np.float32)
    if offsets is not None:
        speeds = _speeds(job.shared, headers, times)
        stretch = how.stretch or STACK_STRETCH
        after = conditioning.nmo_corrected(after, times, dt, offsets, speeds, stretch)
        is_null[:] = False  # they have moved, and stay mutes
    if mutes is not None:
        after = conditioning.muted(after, times, dt, mutes)
        is_null &= times > mutes[:, None]
    after = np.where(is_null, given, after)
    if not np.isfinite(after).all():
        raise InputError("the gain makes samples too large to store")

    changed = (after != before).any(axis=1) | non_finite | killed
    records = job.encoder.copy(traces)
    records["samples"][changed] = after[changed]
    removed = [each.encode(headers, before - after) for each in job.encoders[1:]]
    measures = [{"energy_removed": energy(before - after) / (energy(before) or 1)}]
    return Result([records, *removed], measures=measures, counts=spoiled(non_finite))


def _nulls(given: Array, zeroed: Array, is_filtered: bool) -> Mask:
    """The samples that are to be written as they came."""
    is_null: Mask = zeroed != given
    for row in np.flatnonzero(is_null.any(axis=1)) if is_filtered else ():
        # A stretch at the trace's own level is a bias with no noise on it, and is filtered out.
        is_null[row] &= given[row] != np.median(given[row, given[row] != 0])
    return is_null


def _only_killed(how: Conditioning, rows: Array, job: Job) -> Result:
    """A trace that is killed stays so, even in a gather that fails."""
    traces = job.file.read(rows)
    traces.records["samples"][_kill(how, traces.headers)] = 0
    return job.as_they_are(traces)


def _kill(how: Conditioning, headers: Headers) -> Mask:
    """Mark the traces that are to be killed as dead, and say which they are."""
    killed = np.zeros(len(headers), bool)
    for kill in how.kills.values():
        values = {each.key: headers.physical(each.key) for each in kill}
        killed |= all_match(kill, values, len(headers))
    killed &= ~is_auxiliary(headers["trid"])
    headers["trid"] = np.where(killed, DEAD_CODES[0], headers["trid"])
    return killed


def _speeds(field: Field, headers: Headers, times: Array) -> Array:
    """Each trace has those of its own place, so the traces of a shot get those of their CMPs."""
    places = np.array([headers.physical(key) for key in field.keys]).reshape(-1, len(headers)).T
    distinct, which = np.unique(places, axis=0, return_inverse=True)
    speeds = np.empty(times.shape)
    for number, place in enumerate(distinct):
        rows = which.ravel() == number
        speeds[rows] = np.interp(times[rows], *field.at(place).T)
    return speeds
