"""Continuous records on disk: blend writes them and pseudodeblend cuts shots out of them.

docs/files.md describes the format.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.firing import FiringTimes
from seisrobust.jobs.shots import check_times, shots_of
from seisrobust.jobs.survey import Grouping, Survey
from seisrobust.jobs.task import Job, Plan, Result, Task
from seisrobust.operators.blending import Blending
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.reader import SeismicFile

_MARK_KEY, _MARK = "229:4", int.from_bytes(b"SRB1")  # the digit is the version of the format
_START_KEY = "233:8"  # microseconds
_SOURCE_KEYS = (
    "ep",
    "cdp",
    "cdpt",
    "offset",
    "sx",
    "sy",
    "selev",
    "sdepth",
    "delrt",
    "muts",
    "mute",
)
_CALENDAR_KEYS = ("year", "day", "hour", "minute", "sec")
_EPOCH_LIKE_US = 10**14  # times past 1973 are taken to count from 1970


@dataclass(frozen=True, kw_only=True)
class BlendTask(Task):
    times: Array  # seconds after the origin


@dataclass(frozen=True)
class BlendJob(Job):
    origin_us: int

    def solve(self, task: Task) -> Result:
        assert isinstance(task, BlendTask)
        traces, dt, length = (
            self.file.read(task.rows),
            self.file.require_dt(),
            self.file.layout.samples,
        )
        samples, non_finite = traces.live_samples()
        blending = Blending((task.times + traces.headers.delay) / dt, length)
        headers = traces.headers.take(
            np.full(len(blending.segments), np.argmax(samples.any(axis=1)))
        )
        for key in set(_SOURCE_KEYS) - set(task.keys[0]):
            headers[key] = 0
        headers["tracl"] = headers["tracr"] = np.arange(len(headers)) + 1
        headers["fldr"] = blending.segments + 1
        headers[_MARK_KEY] = _MARK
        headers[_START_KEY] = self.origin_us + blending.segments * length * round(dt * 1e6)
        _set_calendar(headers)
        raw = self.encoders[0].encode(headers, blending.forward(samples))
        return Result([raw], non_finite=int(non_finite.sum()))


def plan_blend(survey: Survey, encoder: Encoder, table: FiringTimes) -> Plan:
    check_times(survey, table)

    def tasks() -> Iterator[Task]:
        for group in survey.index:
            times = table.seconds(survey.columns["fldr"][group.rows])
            yield BlendTask(rows=group.rows, targets=None, keys=(group.key,), times=times)
        yield from (
            Task(rows=rows, targets=None) for rows in survey.file.batches(survey.index.auxiliary)
        )

    job = BlendJob(survey.file, (encoder,), table.origin_us)
    return Plan(job, tasks(), survey.traces, size_is_output=False)


@dataclass(frozen=True, kw_only=True)
class CutTask(Task):
    """`rows` are one receiver's record, and `times` the firing times after its first sample."""

    times: Array
    like_rows: Array | None = None
    fields: dict[str, Array] | None = None  # for headers that are built


@dataclass(frozen=True)
class CutJob(Job):
    like: SeismicFile | None

    def solve(self, task: Task) -> Result:
        assert isinstance(task, CutTask)
        record, dt, length = (
            self.file.read(task.rows),
            self.file.require_dt(),
            self.file.layout.samples,
        )
        samples, non_finite = record.live_samples()
        starts = record.headers[_START_KEY]
        segments, uneven = np.divmod(starts - starts.min(), length * round(dt * 1e6))
        if uneven.any() or len(np.unique(segments)) < len(segments):
            raise InputError(
                "its traces are not one receiver's record; give the --gather that blend had"
            )
        if self.like and task.like_rows is not None:
            headers = self.like.read(task.like_rows).headers
        else:
            headers = _built_headers(record.headers, task)
        blending = Blending(
            (task.times + headers.delay) / dt, self.encoders[0].layout.samples, length
        )
        held = np.zeros(blending.data_shape, np.float32)
        needed = np.isin(segments, blending.segments)
        held[np.searchsorted(blending.segments, segments[needed])] = samples[needed]
        shots = blending.adjoint(held)
        shots[np.isin(headers["trid"], DEAD_CODES)] = 0
        return Result([self.encoders[0].encode(headers, shots)], non_finite=int(non_finite.sum()))

    def unchanged(self, task: Task) -> Result:
        traces, encoder = (self.like or self.file).read(task.rows), self.encoders[0]
        if traces.layout.samples == encoder.layout.samples:
            return Result([encoder.copy(traces)])
        padded = np.pad(traces.samples(), ((0, 0), (0, encoder.layout.samples)))
        return Result([encoder.encode(traces.headers, padded[:, : encoder.layout.samples])])


def plan_cut(
    file: SeismicFile,
    encoder: Encoder,
    keys: tuple[str, ...],
    table: FiringTimes,
    like: SeismicFile | None,
) -> Plan:
    """With `like`, its traces in its order; else every shot of the table at every receiver."""
    record = Survey(file, Grouping(keys), [_MARK_KEY, _START_KEY])
    starts, dt = record.columns[_START_KEY].astype(np.int64), file.require_dt()
    groups = {tuple(group.key.values()): group for group in record.index}
    if not groups or any(
        (record.columns[_MARK_KEY][group.rows] != _MARK).any() for group in groups.values()
    ):
        raise InputError(f"{file.name}: not a continuous record as blend writes it")
    table.check_unit(encoder.layout.samples * dt)
    recorded = np.unique(np.delete(starts, record.index.auxiliary))

    def times(shots: Array, rows: Array, delay: Array | float = 0) -> Array:
        middle = table.nanoseconds[table.rows(shots)] // 1000 + (delay + dt) * 1e6
        before = recorded[(np.searchsorted(recorded, middle, "right") - 1).clip(0)]
        if (
            outside := (middle < recorded[0] - file.layout.samples * dt * 1e6)
            | (middle - before > (file.layout.samples + 1) * dt * 1e6)
        ).any():
            raise InputError(
                f"{table.name}: shot {shots[outside][0]:.0f} fires outside the record "
                f"in {file.name}"
            )
        return table.seconds(shots, int(starts[rows].min()))

    def built() -> Iterator[Task]:
        for at, group in enumerate(groups.values()):
            targets = at + len(groups) * np.arange(len(table.shots))
            fields = {
                "fldr": table.shots,
                "tracl": targets + 1,
                "tracr": targets + 1,
            } | table.coordinates
            yield CutTask(
                rows=group.rows,
                targets=targets,
                keys=(group.key,),
                times=times(table.shots, group.rows),
                fields=fields,
            )
        yield from (Task(rows=rows, targets=None) for rows in file.batches(record.index.auxiliary))

    if like is None:
        size = len(groups) * len(table.shots) + len(record.index.auxiliary)
        return Plan(CutJob(file, (encoder,), None), built(), size)
    if like.require_dt() != dt:
        raise InputError(f"{like.name} is sampled at {like.dt:g} s and {file.name} at {dt:g} s")
    shots = Survey(like, Grouping(keys), ["fldr", "delrt"])

    def alike() -> Iterator[Task]:
        yield from shots.auxiliary_tasks()
        for group in shots.index:
            if not (source := groups.get(tuple(group.key.values()))):
                raise InputError(
                    f"{file.name}: no record for receiver {group.label} of {like.name}"
                )
            fired = times(
                shots_of(shots, group), source.rows, shots.columns["delrt"][group.rows] / 1000
            )
            yield CutTask(
                rows=source.rows,
                targets=group.rows,
                keys=(group.key,),
                times=fired,
                like_rows=group.rows,
            )

    return Plan(CutJob(file, (encoder,), like), alike(), like.traces)


def _built_headers(receiver: Headers, task: CutTask) -> Headers:
    assert task.fields is not None
    headers = receiver.take(np.zeros(len(task.times), int))
    for key in (_MARK_KEY, _START_KEY, *_CALENDAR_KEYS):
        headers[key] = 0
    for key, values in task.fields.items():
        headers.set_physical(key, values)
    if "sx" in task.fields:
        along, across = (
            headers.physical("g" + axis) - headers.physical("s" + axis) for axis in "xy"
        )
        headers["offset"] = np.copysign(np.hypot(along, across * ("sy" in task.fields)), along)
    return headers


def _set_calendar(headers: Headers) -> None:
    """The standard date fields, for readers that know nothing of the exact start time."""
    start = headers[_START_KEY]
    moment = start.astype("datetime64[us]")
    year, seconds = moment.astype("datetime64[Y]"), start // 10**6 % 86400
    day = (moment.astype("datetime64[D]") - year).astype(int) + 1
    values = (year.astype(int) + 1970, day, seconds // 3600, seconds // 60 % 60, seconds % 60)
    for key, value in zip(_CALENDAR_KEYS, values, strict=True):
        headers[key] = value * (start > _EPOCH_LIKE_US)
