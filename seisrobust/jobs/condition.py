"""Kill, shift, deconvolve, band-pass, gain, NMO and mute a file's traces."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask, energies
from seisrobust.core import conditioning
from seisrobust.core.artefacts import clipped, zero_nulls
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.job import Job, spoiled
from seisrobust.jobs.velocities import Gathers, VelocitySource
from seisrobust.operators.blending import shifted
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.index import Group, Selection, all_match, is_auxiliary
from seisrobust.segy.reader import SeismicFile
from seisrobust.stacking.moveout import STACK_STRETCH
from seisrobust.survey import positions
from seisrobust.survey.curves import Curve, check_band
from seisrobust.survey.gathers import OFFSET_KEYS, Survey
from seisrobust.survey.statics import Statics
from seisrobust.survey.velocities import HEADER_KEYS, Field

_SAMPLES_IN_A_TASK = 2**18  # so that its arrays stay in the cache
Kill = tuple[Selection, ...]  # the traces that match them all


def parse_kill(text: str) -> Kill:
    return tuple(Selection.parse(each, "--kill") for each in re.split(r",(?=[^,]*=)", text))


@dataclass(frozen=True, kw_only=True)
class Conditioning:
    kills: dict[str, Kill] = field(default_factory=dict)  # by the user's words
    decon: float | None = None
    gap: float | None = None
    prewhitening: float = 0
    design_after: Curve | None = None
    design_before: Curve | None = None
    band: tuple[float, float] | None = None
    tpow: float | None = None
    agc: float | None = None
    stretch: float | None = None
    mute: Curve | None = None

    @property
    def curves(self) -> list[Curve]:
        return [each for each in (self.design_after, self.design_before, self.mute) if each]

    def lags(self, file: SeismicFile) -> tuple[int, int]:
        assert self.decon
        dt = file.require_dt()
        try:
            return conditioning.prediction_lags(self.decon, self.gap, dt, file.layout.samples)
        except InputError as cause:
            raise InputError(f"{file.name}: --decon: {cause}") from None


@dataclass(frozen=True, kw_only=True)
class _Part:
    """Some whole gathers or a piece of one, with what the whole file tells of their traces."""

    rows: Array
    firsts: Array  # where each gather begins among them
    offsets: Array | None  # for NMO, with the velocities that the job shares
    distances: Array | None  # for the curves
    statics: Statics | None


def plan_condition(
    job: Job,
    how: Conditioning,
    velocities: VelocitySource | None = None,
    statics: Statics | None = None,
    apart: bool = False,
) -> Plan:
    """With `apart`, each gather has its own task, so that it can fail alone."""
    file = job.file
    keys = [each.key for kill in how.kills.values() for each in kill]
    for_nmo = (*HEADER_KEYS, *positions.KEYS) if velocities else ()
    survey = Survey(file, job.grouping, [*keys, *OFFSET_KEYS, *for_nmo])
    if how.band:
        check_band(how.band, "--band", file)
    if how.decon:
        how.lags(file)
    for curve in how.curves:
        curve.check(survey)
    if not velocities:  # no other result depends on what the gathers are
        survey.notices.clear()
    survey.notices += [
        f"{file.name}: --kill {text} matches no trace"
        for text, kill in how.kills.items()
        if job.pipe is None and not all_match(kill, survey.columns, file.traces).any()
    ]
    if statics:
        survey.columns["tstat"] = statics.tstat  # or NMO would warn that they are not applied
    if statics and statics.scalar:
        job = replace(job, encoders=(job.encoder.with_time_scalar(), *job.encoders[1:]))
    gathers = Gathers(survey) if velocities else None
    speeds = velocities.field(gathers) if velocities and gathers else None

    def tasks() -> Iterator[Task]:
        yield from survey.auxiliary_tasks()
        for groups in _together(survey, 0 if apart else _SAMPLES_IN_A_TASK):
            rows = np.concatenate([each.rows for each in groups])
            firsts = np.cumsum([0, *(len(each.rows) for each in groups[:-1])])
            offsets = distances = None
            if gathers:
                offsets = np.concatenate([gathers.offsets(each) for each in groups])
            if how.curves:
                distances = np.concatenate([survey.distances(each.rows) for each in groups])
            pieces = list(file.batches(np.arange(len(rows))))
            for number, some in enumerate(pieces, 1):
                part = _Part(
                    rows=rows[some],
                    firsts=firsts,
                    offsets=None if offsets is None else offsets[some],
                    distances=None if distances is None else distances[some],
                    statics=statics.of(rows[some]) if statics else None,
                )
                yield Task(
                    rows=part.rows,
                    solve=partial(_solved, how, part),
                    targets=survey.output_rows(part.rows),
                    keys=tuple(each.key for each in groups),
                    part=f"part {number} of {len(pieces)}" * (len(pieces) > 1),
                    fallback=partial(_only_killed, how, part.rows),
                )

    job = replace(job.restating(survey.restated), shared=speeds)
    return Plan(job, tasks(), survey.traces, notices=survey.notices)


def _together(survey: Survey, samples: int) -> Iterator[list[Group]]:
    """Small gathers share a task, or its overhead would outweigh its work."""
    wanted = np.arange(samples // survey.file.layout.samples + 1)
    most = len(next(survey.file.batches(wanted)))
    groups: list[Group] = []
    traces = 0
    for group in survey.index:
        if groups and traces + len(group.rows) > most:
            yield groups
            groups = []
            traces = 0
        groups.append(group)
        traces += len(group.rows)
    if groups:
        yield groups


def _solved(how: Conditioning, part: _Part, job: Job) -> Result:
    traces = job.file.read(part.rows)
    before, non_finite = traces.live_samples()
    headers = traces.headers
    killed = _kill(how, headers)
    dt = job.file.require_dt()
    delays = headers.delay
    # One row of times serves all traces that start together.
    times = delays[: None if np.ptp(delays) else 1, None] + dt * np.arange(before.shape[1])

    after = before.copy()
    after[killed] = 0
    is_null = _set_aside(after, is_filtered=bool(how.band))
    if how.tpow or how.agc or how.decon:
        is_null[:] = False  # as it came, a null would dwarf the new samples
    if part.statics:
        moves = part.statics.shifts != 0
        if moves.any():
            after[moves] = shifted(after[moves], part.statics.shifts[moves] / (1000 * dt))
        is_null[moves] = False  # they have moved, and stay mutes
    if how.decon:
        spans = _design_spans(how, part, delays, job.file)
        after = conditioning.deconvolved(after, how.lags(job.file), how.prewhitening, spans)
    if how.band:
        after = conditioning.band_passed(after, dt, *how.band)
    if how.tpow:
        after = conditioning.time_gained(after, times, how.tpow)
    if how.agc:
        after = conditioning.balanced(after, how.agc / dt)
    if part.offsets is not None:
        times = np.broadcast_to(times, after.shape)
        speeds = _speeds(job.shared, headers, times)
        stretch = how.stretch or STACK_STRETCH
        after = conditioning.nmo_corrected(after, times, dt, part.offsets, speeds, stretch)
        is_null[:] = False  # they have moved, and stay mutes
    if how.mute and part.distances is not None:
        mutes = how.mute.at(part.distances)
        after = conditioning.muted(after, times, dt, mutes)
        is_null &= times > mutes[:, None]
    if is_null.any():
        after = np.where(is_null, before, after)
    if not np.isfinite(after).all():
        raise InputError("the gain makes samples too large to store")

    changed = (after != before).any(axis=1) | non_finite | killed
    records = job.encoder.copy(traces)
    np.copyto(records["samples"], after, where=changed[:, None], casting="unsafe")
    if part.statics:
        part.statics.record(job.encoder.layout.headers(records["header"]))
    difference = before - after
    removed = [each.encode(headers, difference) for each in job.encoders[1:]]
    lost, given = (np.add.reduceat(energies(each), part.firsts) for each in (difference, before))
    measures = [{"energy_removed": share} for share in (lost / np.where(given, given, 1)).tolist()]
    return Result([records, *removed], measures=measures, counts=spoiled(non_finite))


def _design_spans(how: Conditioning, part: _Part, starts: Array, file: SeismicFile) -> Array:
    """The first sample of each trace's design window, and one past its last."""
    spans = np.tile([0.0, file.layout.samples], (len(starts), 1))
    for end, curve in enumerate((how.design_after, how.design_before)):
        if curve and part.distances is not None:
            spans[:, end] = (curve.at(part.distances) - starts) / file.require_dt() + end
    lengths = np.diff(spans.clip(0, file.layout.samples))
    if lengths.min() <= how.lags(file)[1]:
        raise InputError("the design window is shorter than the filter; widen it")
    return spans


def _set_aside(samples: Array, is_filtered: bool) -> Mask:
    """Zero the nulls in place. Returns those that are to be written as they came."""
    given = samples.copy()
    zero_nulls(samples)
    is_null: Mask = samples != given
    if not is_null.any():
        return is_null
    for row in np.flatnonzero(is_null.any(axis=1)) if is_filtered else ():
        # A stretch at the trace's own level is a bias with no noise on it, and is filtered out.
        is_null[row] &= given[row] != np.median(given[row, given[row] != 0])
    is_clipped = clipped(given, is_null)
    samples[is_clipped] = given[is_clipped]
    return is_null & ~is_clipped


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
