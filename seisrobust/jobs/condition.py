"""Kill, band-pass, gain, NMO and mute a file's traces."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array, Mask, energy
from seisrobust.core import conditioning
from seisrobust.core.artefacts import zero_nulls
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.base import FileJob, TraceTask, restating, spoiled
from seisrobust.jobs.request import Step, Work
from seisrobust.jobs.velocities import Gathers, VelocitySource
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.index import Selection, all_match, is_auxiliary
from seisrobust.segy.reader import SeismicFile
from seisrobust.stacking.moveout import STACK_STRETCH
from seisrobust.survey import positions
from seisrobust.survey.curves import Curve, check_band
from seisrobust.survey.gathers import OFFSET_KEYS, Survey
from seisrobust.survey.velocities import HEADER_KEYS, Field

Kill = tuple[Selection, ...]  # the traces that match them all


def parse_kill(text: str) -> Kill:
    return tuple(Selection.parse(each, "--kill") for each in re.split(r",(?=[^,]*=)", text))


@dataclass(frozen=True, kw_only=True)
class ConditionTask(TraceTask):
    offsets: Array | None  # for NMO
    mutes: Array | None  # in seconds


@dataclass(frozen=True, kw_only=True)
class Condition(Step):
    kills: dict[str, Kill]  # by the user's words
    band: tuple[float, float] | None = None
    tpow: float | None = None
    agc: float | None = None
    velocities: VelocitySource | None = None
    stretch: float | None = None
    mute: Curve | None = None

    command: ClassVar = "condition"

    @property
    def needs_whole_input(self) -> bool:
        return bool(self.velocities and not self.velocities.table)

    @property
    def seconds(self) -> dict[str, float | None]:
        return {"--mute": min(self.mute.times) if self.mute else None, "--agc": self.agc}

    def check(self, file: SeismicFile) -> None:
        if self.velocities:
            self.velocities.read(file)
        if self.band:
            check_band(self.band, "--band", file)

    def plan(self, work: Work) -> Plan:
        file, keys = work.file, [each.key for kill in self.kills.values() for each in kill]
        for_nmo = (*HEADER_KEYS, *positions.KEYS) if self.velocities else ()
        survey = Survey(file, work.grouping, [*keys, *OFFSET_KEYS, *for_nmo])
        if self.band:
            check_band(self.band, "--band", file)
        if self.mute:
            self.mute.check(survey)
        if not self.velocities:  # no other result depends on what the gathers are
            survey.notices.clear()
        survey.notices += [
            f"{file.name}: --kill {text} matches no trace"
            for text, kill in self.kills.items()
            if not (work.is_part or all_match(kill, survey.columns, file.traces).any())
        ]
        gathers = Gathers(survey) if self.velocities else None
        field = self.velocities.field(gathers) if self.velocities and gathers else None

        def tasks() -> Iterator[Task]:
            yield from survey.auxiliary_tasks()
            for group in survey.index:
                offsets = gathers.offsets(group) if gathers else None
                mutes = self.mute.at(survey.distances(group.rows)) if self.mute else None
                parts = list(file.batches(np.arange(len(group.rows))))
                for number, some in enumerate(parts, 1):
                    yield ConditionTask(
                        rows=group.rows[some],
                        targets=survey.output_rows(group.rows[some]),
                        keys=(group.key,),
                        part=f"part {number} of {len(parts)}" * (len(parts) > 1),
                        offsets=None if offsets is None else offsets[some],
                        mutes=None if mutes is None else mutes[some],
                    )

        job = ConditionJob(file, restating(work.encoders, survey.restated), self, field)
        return Plan(job, tasks(), survey.traces, notices=survey.notices)


@dataclass(frozen=True)
class ConditionJob(FileJob):
    step: Condition
    field: Field | None

    def unchanged(self, task: Task) -> Result:
        """A trace that is killed stays so, even in a gather that fails."""
        traces = self.file.read(task.rows)
        traces.records["samples"][self._kill(traces.headers)] = 0
        return self._copied(traces)

    def solve(self, task: Task) -> Result:
        assert isinstance(task, ConditionTask)
        traces = self.file.read(task.rows)
        before, non_finite = traces.live_samples()
        headers = traces.headers
        killed = self._kill(headers)
        after = self._conditioned(np.where(killed[:, None], 0, before), headers, task)
        if not np.isfinite(after).all():
            raise InputError("the gain makes samples too large to store")
        changed = (after != before).any(axis=1) | non_finite | killed
        raw = self.encoders[0].copy(traces)
        raw["samples"][changed] = after[changed]
        removed = [each.encode(headers, before - after) for each in self.encoders[1:]]
        measures = [{"energy_removed": energy(before - after) / (energy(before) or 1)}]
        return Result([raw, *removed], measures=measures, counts=spoiled(non_finite))

    def _kill(self, headers: Headers) -> Mask:
        """Mark the traces that are to be killed as dead, and say which they are."""
        killed = np.zeros(len(headers), bool)
        for kill in self.step.kills.values():
            values = {each.key: headers.physical(each.key) for each in kill}
            killed |= all_match(kill, values, len(headers))
        killed &= ~is_auxiliary(headers["trid"])
        headers["trid"] = np.where(killed, DEAD_CODES[0], headers["trid"])
        return killed

    def _conditioned(self, given: Array, headers: Headers, task: ConditionTask) -> Array:
        step, dt = self.step, self.file.require_dt()
        times = headers.delay[:, None] + dt * np.arange(given.shape[1])
        traces = given.copy()
        zero_nulls(traces)
        is_null = traces != given
        for row in np.flatnonzero(is_null.any(axis=1)) if step.band else ():
            # A stretch at the trace's own level is a bias with no noise on it, and is filtered out.
            is_null[row] &= given[row] != np.median(given[row, given[row] != 0])
        if step.band:
            traces = conditioning.band_passed(traces, dt, *step.band)
        if step.tpow:
            traces = conditioning.time_gained(traces, times, step.tpow)
        if step.agc:
            traces = (traces * conditioning.agc_gain(traces, dt, step.agc)).astype(np.float32)
        if self.field and task.offsets is not None:
            speeds, stretch = _speeds(self.field, headers, times), step.stretch or STACK_STRETCH
            traces = conditioning.nmo_corrected(traces, times, dt, task.offsets, speeds, stretch)
            is_null[:] = False  # they have moved, and stay mutes
        if task.mutes is not None:
            traces = conditioning.muted(traces, times, dt, task.mutes)
            is_null &= times > task.mutes[:, None]
        return np.where(is_null, given, traces)


def _speeds(field: Field, headers: Headers, times: Array) -> Array:
    """Each trace has those of its own place, so the traces of a shot get those of their CMPs."""
    places = np.array([headers.physical(key) for key in field.keys]).reshape(-1, len(headers)).T
    distinct, which = np.unique(places, axis=0, return_inverse=True)
    speeds = np.empty(times.shape)
    for number, place in enumerate(distinct):
        rows = which.ravel() == number
        speeds[rows] = np.interp(times[rows], *field.at(place).T)
    return speeds
