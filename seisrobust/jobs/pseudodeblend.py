"""Pseudo-deblend: cut each shot out of the continuous recordings, a few megabytes at a time."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.artefacts import zero_nulls
from seisrobust.deblending.pseudodeblend import cut
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError, Notice
from seisrobust.jobs.job import Job, appended, spoiled
from seisrobust.operators.blending import REACH
from seisrobust.segy.encoder import ensembles
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.index import is_auxiliary
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import blended, stamps
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.gathers import Grouping, Survey
from seisrobust.survey.positions import check_frame
from seisrobust.survey.recording import Receiver, Recording
from seisrobust.survey.shots import shots_of

log = logging.getLogger(__name__)
_CORRELATED = 2
_SWEEP, _VIBRATOR = 6, (20, 21)  # trid: the pilot; the ground force and the reference
_LONGEST_RECORD = 300  # seconds: more were likely meant as milliseconds
_ROUNDED_SHOTS = 8  # so many on whole seconds are no accident


@dataclass(frozen=True, kw_only=True)
class _Cuts:
    """`rows` are the traces of one receiver's recording that some shots reach."""

    rows: Array
    targets: Array
    firsts: Array  # of those traces, in samples
    starts: Array  # of the shots, likewise
    header_row: int  # of the recording
    fields: dict[str, Array]  # for headers that are built from that one


def _cut(job: Job, cuts: _Cuts) -> Result:
    """The job shares the pilot sweep, if there is one."""
    pieces, non_finite = job.file.read(cuts.rows).live_samples()
    zero_nulls(pieces)
    headers = job.template.read(cuts.targets).headers if job.template else _built_headers(job, cuts)
    shots, differ = cut(pieces, cuts.firsts, cuts.starts, job.encoder.layout.samples, job.shared)
    if job.shared is not None:
        headers["corr"] = _CORRELATED
    shots[np.isin(headers["trid"], DEAD_CODES)] = 0
    result = Result([job.encoder.encode(headers, shots)], counts=spoiled(non_finite))
    if differ:
        text = "traces that overlap in time differ there; the later was used"
        result.notices.append(Notice("overlap-differs", text))
    return result


def _resized(job: Job, rows: Array) -> Result:
    """Auxiliary traces, cut or padded to the length of the records."""
    traces = (job.template or job.file).read(rows)
    samples = job.encoder.layout.samples
    if traces.layout.samples == samples:
        return Result([job.encoder.copy(traces)])
    padded = np.pad(traces.samples(), ((0, 0), (0, samples)))
    return Result([job.encoder.encode(traces.headers, padded[:, :samples])])


def _built_headers(job: Job, cuts: _Cuts) -> Headers:
    receiver = job.file.read(np.array([cuts.header_row])).headers
    headers = receiver.take(np.zeros(len(cuts.starts), int))
    if (headers[blended.MARK_KEY] == blended.MARK).all():
        blended.unmark(headers)
    for key, values in cuts.fields.items():
        headers.set_physical(key, values)
    if "sx" in cuts.fields:
        headers["offset"] = _offsets(job, headers, "sy" in cuts.fields)
    return headers


def _offsets(job: Job, headers: Headers, has_y: bool) -> Array:
    along, across = headers.source_to_receiver(job.file.metre)
    offsets: Array = np.copysign(np.hypot(along, across * has_y), along)
    try:
        check_frame("the times table", offsets, job.encoder.layout.samples * job.file.require_dt())
    except InputError:
        if headers["gx"].any() or headers["gy"].any():
            raise
        offsets[:] = 0  # the receiver has no position
    return offsets


class _Wanted(NamedTuple):
    """The records to cut at one receiver."""

    receiver: Receiver
    shots: Array
    delays: Array | float
    targets: Array


class Pilot(NamedTuple):
    samples: Array
    delay: float  # seconds from the shot to its first sample


def read_pilot(sweep: SeismicFile, recording: SeismicFile) -> Pilot:
    """The first trace whose trid says that it is a sweep; else the first that is not dead."""
    _check_interval(sweep, recording)
    codes = sweep.columns(["trid"])["trid"]
    ranks = np.select(
        [
            codes == _SWEEP,
            np.isin(codes, _VIBRATOR),
            np.isin(codes, DEAD_CODES),
            is_auxiliary(codes),
        ],
        [0, 1, 4, 3],
        2,
    )
    row = int(ranks.argmin())
    trace = sweep.read(np.array([row]))
    samples = np.trim_zeros(trace.samples()[0], "b")
    if ranks[row] > 2:
        raise InputError(f"{sweep.name}: it has no sweep: its traces have trid {codes[row]:.0f}")
    if not len(samples) or not np.isfinite(samples).all():
        raise InputError(f"{sweep.name}: its trace {row + 1}, the pilot, is silent or holds NaN")
    if row:
        log.info(f"{sweep.name}: the pilot is its trace {row + 1}, going by trid")
    return Pilot(samples, float(trace.headers.delay[0]))


def plan_cut(job: Job, keys: tuple[str, ...] | None, table: FiringTimes) -> Plan:
    """With a template, its traces in its order; else every shot of the table at every receiver."""
    file = job.file
    like = job.template
    encoder = job.encoder
    pilot, pilot_delay = read_pilot(job.sweep, file) if job.sweep else (None, 0)
    recording = Recording(file, keys)
    dt = file.require_dt()
    table = recording.dated(table)
    table.check_unit(encoder.layout.samples * dt)
    listened = encoder.layout.samples + (0 if pilot is None else len(pilot) - 1)
    template = like and Survey(like, Grouping(recording.keys), ["fldr", "delrt"])
    if like:
        _check_interval(like, file)

    def wanted() -> Iterator[_Wanted]:
        return _alike(recording, template) if template else _every_shot(recording, table)

    def starts(each: _Wanted) -> Array:
        return (table.seconds(each.shots, each.receiver.origin_us) + each.delays + pilot_delay) / dt

    def resizing(task: Task) -> Task:
        return replace(task, solve=partial(_resized, rows=task.rows))

    def tasks() -> Iterator[Task]:
        yield from map(resizing, template.auxiliary_tasks() if template else ())
        for each in wanted():
            receiver, fired = each.receiver, starts(each)
            fields = {} if template else _fields(recording, table, each, fired, listened)
            for batch in file.batches(np.argsort(fired), listened):
                needed = receiver.reached(fired[batch] - REACH, listened + 2 * REACH + 1)
                cuts = _Cuts(
                    rows=receiver.rows[needed],
                    targets=each.targets[batch],
                    firsts=receiver.firsts[needed],
                    starts=fired[batch],
                    header_row=[*receiver.rows[:1], receiver.group.rows[0]][0],
                    fields={key: values[batch] for key, values in fields.items()},
                )
                yield Task(
                    rows=cuts.rows,
                    solve=partial(_cut, cuts=cuts),
                    targets=cuts.targets,
                    keys=(receiver.group.key,),
                )
        yield from map(resizing, () if template else appended(file, recording.auxiliary))

    counts = np.zeros(3, int)  # of records that are absent, partial and whole
    for each in wanted():
        if recording.is_blended:
            recording.check_blended(table, each.shots, each.delays)
        held = each.receiver.recorded(starts(each), listened)
        counts += np.bincount(np.digitize(held, [1, listened - 1]), minlength=3)
    notices = [] if recording.is_blended else _notices(recording, table, *counts)
    if not like and listened * dt > _LONGEST_RECORD:
        notices.append(f"--length is in seconds, and these records are {listened * dt:g} s long")
    size = like.traces if like else counts.sum() + len(recording.auxiliary)
    changes = {} if like else ensembles([len(recording.receivers)], "fldr")
    if not (like or recording.is_blended or recording.is_local):
        changes["time_basis"] = stamps.UTC
    changes |= {} if pilot is None else {"correlated": _CORRELATED}
    job = replace(job.restating(changes), shared=pilot)
    return Plan(job, tasks(), size, notices=notices)


def _every_shot(recording: Recording, table: FiringTimes) -> Iterator[_Wanted]:
    count = len(recording.receivers)
    for at, receiver in enumerate(recording.receivers.values()):
        yield _Wanted(receiver, table.shots, 0, at + count * np.arange(len(table.shots)))


def _alike(recording: Recording, template: Survey) -> Iterator[_Wanted]:
    for group in template.index:
        if not (receiver := recording.receivers.get(tuple(group.key.values()))):
            raise InputError(
                f"{recording.file.name}: no recording for receiver {group.label} "
                f"of {template.file.name}"
            )
        delays = template.columns["delrt"][group.rows] / 1000
        yield _Wanted(receiver, shots_of(template, group), delays, group.rows)


def _fields(
    recording: Recording, table: FiringTimes, wanted: _Wanted, starts: Array, listened: int
) -> dict[str, Array]:
    numbers = wanted.targets + 1
    fields = {"fldr": table.shots, "tracl": numbers, "tracr": numbers} | table.coordinates
    if recording.is_blended:
        return fields
    fields |= stamps.calendar(table.nanoseconds // 1000) | {"delrt": 0 * numbers}
    if not recording.is_local:
        fields["timbas"] = np.full_like(numbers, stamps.UTC)
    if "trid" not in wanted.receiver.group.key:  # else a dead trace would lose its component
        absent = wanted.receiver.recorded(starts, listened) < 1
        fields["trid"] = np.where(absent, DEAD_CODES[0], recording.code)
    return fields


def _notices(
    recording: Recording, table: FiringTimes, absent: int, partial: int, whole: int
) -> list[str]:
    if not partial + whole:
        raise InputError(f"no shot was recorded; are the clocks alike? {recording.spans(table)}")
    notices, name = [], recording.file.name
    if absent + partial:
        notices.append(
            f"{name}: of {absent + partial + whole:,} shot records, {absent:,} were not recorded "
            f"and {partial:,} only in part; zeros fill them: {recording.spans(table)}"
        )
    if (row := recording.hour_jump()) is not None:
        notices.append(
            f"{name}: its stamps jump by an hour at trace {row + 1}; was its clock changed?"
        )
    if recording.is_local and table.zoned:
        notices.append(
            f"{name}: its time basis is local or unnamed, and was taken as UTC; if it is not, "
            f"give the times of {table.name} on the recorder's clock, with no zone"
        )
    if len(table.shots) >= _ROUNDED_SHOTS and not (table.nanoseconds % 10**9).any():
        notices.append(
            f"{table.name}: all its times are whole seconds; if they were rounded, each record is "
            "cut up to a second off its shot, which deblend cannot repair"
        )
    return notices


def _check_interval(other: SeismicFile, recording: SeismicFile) -> None:
    if other.require_dt() != recording.dt:
        raise InputError(
            f"{other.name} is sampled at {other.dt:g} s and {recording.name} at {recording.dt:g} s"
        )
