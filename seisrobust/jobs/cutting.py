"""Pseudo-deblend: cut each shot out of the continuous records, a few megabytes at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.firing import FiringTimes
from seisrobust.jobs.records import MARK, MARK_KEY, START_KEY, unmark
from seisrobust.jobs.shots import shots_of
from seisrobust.jobs.survey import Grouping, Survey
from seisrobust.jobs.task import Job, Plan, Result, Task, appended
from seisrobust.operators.blending import Blending
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile


@dataclass(frozen=True, kw_only=True)
class CutTask(Task):
    """`rows` are the segments of one receiver's record that some shots reach."""

    segments: Array
    starts: Array  # of the shots, in samples after the start of segment 0
    header_row: int  # of the record
    fields: dict[str, Array]  # for headers that are built from that one


@dataclass(frozen=True)
class CutJob(Job):
    like: SeismicFile | None

    def solve(self, task: Task) -> Result:
        assert isinstance(task, CutTask) and task.targets is not None
        samples, non_finite = self.file.read(task.rows).live_samples()
        headers = self.like.read(task.targets).headers if self.like else self._built_headers(task)
        blending = Blending(task.starts, self.encoders[0].layout.samples, samples.shape[1])
        held = np.zeros(blending.data_shape, np.float32)
        held[np.searchsorted(blending.segments, task.segments)] = samples
        shots = blending.adjoint(held)
        shots[np.isin(headers["trid"], DEAD_CODES)] = 0
        return Result([self.encoders[0].encode(headers, shots)], non_finite=int(non_finite.sum()))

    def unchanged(self, task: Task) -> Result:
        traces, encoder = (self.like or self.file).read(task.rows), self.encoders[0]
        if traces.layout.samples == encoder.layout.samples:
            return Result([encoder.copy(traces)])
        padded = np.pad(traces.samples(), ((0, 0), (0, encoder.layout.samples)))
        return Result([encoder.encode(traces.headers, padded[:, : encoder.layout.samples])])

    def _built_headers(self, task: CutTask) -> Headers:
        receiver = self.file.read(np.array([task.header_row])).headers
        headers = receiver.take(np.zeros(len(task.starts), int))
        unmark(headers)
        for key, values in task.fields.items():
            headers.set_physical(key, values)
        if "sx" in task.fields:
            along, across = (
                headers.physical("g" + axis) - headers.physical("s" + axis) for axis in "xy"
            )
            headers["offset"] = np.copysign(np.hypot(along, across * ("sy" in task.fields)), along)
        return headers


def plan_cut(
    file: SeismicFile,
    encoder: Encoder,
    keys: tuple[str, ...],
    table: FiringTimes,
    like: SeismicFile | None,
) -> Plan:
    """With `like`, its traces in its order; else every shot of the table at every receiver."""
    record = _Record(file, keys, table, encoder.layout.samples)

    def built() -> Iterator[Task]:
        for at, receiver in enumerate(record.receivers.values()):
            targets = at + len(record.receivers) * np.arange(len(table.shots))
            fields = {"fldr": table.shots, "tracl": targets + 1, "tracr": targets + 1}
            yield from record.tasks(receiver, table.shots, 0, targets, fields | table.coordinates)
        yield from appended(file, record.auxiliary)

    if like is None:
        size = len(record.receivers) * len(table.shots) + len(record.auxiliary)
        return Plan(CutJob(file, (encoder,), None), built(), size)
    if like.require_dt() != file.dt:
        raise InputError(
            f"{like.name} is sampled at {like.dt:g} s and {file.name} at {file.dt:g} s"
        )
    shots = Survey(like, Grouping(keys), ["fldr", "delrt"])

    def alike() -> Iterator[Task]:
        yield from shots.auxiliary_tasks()
        for group in shots.index:
            if not (receiver := record.receivers.get(tuple(group.key.values()))):
                raise InputError(
                    f"{file.name}: no record for receiver {group.label} of {like.name}"
                )
            delays = shots.columns["delrt"][group.rows] / 1000
            yield from record.tasks(receiver, shots_of(shots, group), delays, group.rows, {})

    return Plan(CutJob(file, (encoder,), like), alike(), like.traces)


class _Record:
    """The index of a blended file, from which shots of `samples` samples are to be cut."""

    def __init__(
        self, file: SeismicFile, keys: tuple[str, ...], table: FiringTimes, samples: int
    ) -> None:
        survey = Survey(file, Grouping(keys), [MARK_KEY, START_KEY])
        self.receivers = {tuple(group.key.values()): group for group in survey.index}
        self.auxiliary = survey.index.auxiliary
        if (
            not self.receivers
            or (np.delete(survey.columns[MARK_KEY], self.auxiliary) != MARK).any()
        ):
            raise InputError(f"{file.name}: not a continuous record as blend writes it")
        self._file, self._table, self._samples, self._dt = file, table, samples, file.require_dt()
        table.check_unit(samples * self._dt)
        self._starts_us = survey.columns[START_KEY].astype(np.int64)
        self._segment_us = file.layout.samples * round(self._dt * 1e6)
        self._recorded_us = np.unique(np.delete(self._starts_us, self.auxiliary))

    def tasks(
        self,
        receiver: Group,
        shots: Array,
        delays: Array | float,
        targets: Array,
        fields: dict[str, Array],
    ) -> Iterator[Task]:
        self._check_recorded(shots, delays)
        starts_us = self._starts_us[receiver.rows]
        segments, uneven = np.divmod(starts_us - starts_us.min(), self._segment_us)
        if uneven.any() or len(np.unique(segments)) < len(segments):
            raise InputError(
                f"{self._file.name}: gather {receiver.label}: its traces are not one receiver's "
                "record; give the --gather that blend had"
            )
        starts = (self._table.seconds(shots, int(starts_us.min())) + delays) / self._dt
        length = self._file.layout.samples
        for batch in self._file.batches(np.argsort(starts), self._samples):
            needed = np.isin(segments, Blending(starts[batch], self._samples, length).segments)
            yield CutTask(
                rows=receiver.rows[needed],
                targets=targets[batch],
                keys=(receiver.key,),
                segments=segments[needed],
                starts=starts[batch],
                header_row=receiver.rows[0],
                fields={key: values[batch] for key, values in fields.items()},
            )

    def _check_recorded(self, shots: Array, delays: Array | float) -> None:
        table, recorded = self._table, self._recorded_us
        fired = table.nanoseconds[table.rows(shots)] // 1000 + (delays + self._dt) * 1e6
        before = recorded[(np.searchsorted(recorded, fired, "right") - 1).clip(0)]
        early = fired < recorded[0] - self._segment_us
        if (outside := early | (fired - before > self._segment_us + self._dt * 1e6)).any():
            raise InputError(
                f"{table.name}: shot {shots[outside][0]:.0f} fires outside the record "
                f"in {self._file.name}"
            )
