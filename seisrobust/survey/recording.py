"""A file of continuous recordings: which traces each receiver has, and when they start."""

from dataclasses import dataclass, replace

import numpy as np

from seisrobust.arrays import Array, Mask, runs
from seisrobust.errors import InputError
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.segy.index import GatherIndex, Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import clock, stamps
from seisrobust.survey.blended import MARK, MARK_KEY, START_KEY
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.gathers import Grouping, Survey


@dataclass(frozen=True)
class Receiver:
    """`rows` are its live traces in order of time, and `firsts` their starts, in samples."""

    group: Group
    rows: Array
    firsts: Array
    origin_us: int
    length: int  # of a trace

    def recorded(self, starts: Array, samples: int) -> Array:
        """How many of the `samples` from each of `starts` lie in its traces."""
        if not len(self.rows):
            return np.zeros(len(starts))
        lengths = np.diff(self.firsts, append=np.inf).clip(max=self.length)
        edges = np.column_stack([self.firsts, self.firsts + lengths]).ravel()
        so_far = np.column_stack([np.cumsum(lengths) - lengths, np.cumsum(lengths)]).ravel()
        return np.interp(starts + samples, edges, so_far) - np.interp(starts, edges, so_far)

    def reached(self, starts: Array, samples: int) -> Mask:
        """Its traces that hold any of the `samples` from each of `starts`, which ascend."""
        following = np.searchsorted(starts + samples, self.firsts, "right")
        return np.append(starts, np.inf)[following] < self.firsts + self.length


class Recording:
    """What `blend` wrote, or a recorder's traces stamped with their starts."""

    def __init__(self, file: SeismicFile, keys: tuple[str, ...] | None) -> None:
        extra = [MARK_KEY, START_KEY, "gx", "gy", *stamps.KEYS]
        survey = Survey(file, Grouping(("tracf",) if keys is None else keys), extra)
        self.file, self.keys, self.auxiliary = file, survey.keys, survey.index.auxiliary
        columns, seismic = survey.columns, np.delete(np.arange(file.traces), self.auxiliary)
        self.is_blended = bool(len(seismic) and (columns[MARK_KEY][seismic] == MARK).all())
        self._live = self.is_blended | ~np.isin(columns["trid"], DEAD_CODES)
        live = seismic[self._live[seismic]]
        if self.is_blended:
            self._starts_us = columns[START_KEY].astype(np.int64)
        else:
            self._check_stamps(columns, live)
            columns["timbas"] = np.where(
                columns["timbas"], columns["timbas"], file.layout.time_basis
            )
            self._starts_us = stamps.starts_us(columns)
        self.is_local = not self.is_blended and bool(
            np.isin(columns["timbas"][live], (stamps.LOCAL, stamps.OTHER)).any()
        )
        self.code = columns["trid"][live[0]]  # of its live traces, if they have only one
        self._moments_us = np.unique(self._starts_us[live])
        self._length_us = file.layout.samples * file.require_dt() * 1e6
        index = survey.index
        if keys is None and not self.is_blended and self._mislabelled(index, columns):
            self.keys, index = ("gx", "gy"), GatherIndex(columns, ("gx", "gy"))
        self.receivers = {tuple(group.key.values()): self._receiver(group) for group in index}

    def spans(self, table: FiringTimes) -> str:
        ends_us = self._moments_us[[0, -1]] + [0, self._length_us]
        return (
            f"the shots of {table.name} fire from {stamps.span(table.nanoseconds // 1000)}, and "
            f"{self.file.name} runs from {stamps.span(ends_us)}"
        )

    def dated(self, table: FiringTimes) -> FiringTimes:
        """Times of day, on the one day on which the recording holds them."""
        if not table.of_day or self.is_blended:
            return table
        first, last = self._moments_us[[0, -1]] * 1000 + [0, int(self._length_us * 1000)]
        early, late = table.nanoseconds.min(), table.nanoseconds.max()
        days = range(-((late - first) // clock.DAY), (last - early) // clock.DAY + 1)
        if len(days) > 1:
            raise InputError(f"{table.name}: its times need a date: {self.file.name} runs for days")
        return replace(table, nanoseconds=table.nanoseconds + days.start * clock.DAY)

    def hour_jump(self) -> int | None:
        """The row of a trace whose stamp is an hour off those before it at its receiver."""
        for receiver in () if self.is_blended else self.receivers.values():
            rows = np.sort(receiver.rows)
            if at := clock.hour_jump(self._starts_us[rows] * 1000):
                return int(rows[at])
        return None

    def check_blended(self, table: FiringTimes, shots: Array, delays: Array | float) -> None:
        """`blend` leaves out only silence, so each of its shots starts in some receiver's trace."""
        dt_us = self.file.require_dt() * 1e6
        recorded = self._moments_us
        fired = table.nanoseconds[table.rows(shots)] // 1000 + delays * 1e6 + dt_us
        before = recorded[(np.searchsorted(recorded, fired, "right") - 1).clip(0)]
        early = fired < recorded[0] - self._length_us
        if (outside := early | (fired - before > self._length_us + dt_us)).any():
            raise InputError(f"shot {shots[outside][0]:.0f} was not recorded: {self.spans(table)}")

    def _check_stamps(self, columns: dict[str, Array], live: Array) -> None:
        if not stamps.are_set(columns)[live].any():
            raise InputError(
                f"{self.file.name}: not a continuous recording: it is not what blend writes, and "
                "no live trace has its start time in bytes 157-166"
            )
        undated = (columns["year"][live] == 0) & columns["year"][live].any()
        if len(faulty := live[undated | ~stamps.are_possible(columns)[live]]):
            stamp = ", ".join(
                f"{key} {columns[key][faulty[0]]:.0f}" for key in stamps.CALENDAR_KEYS
            )
            raise InputError(f"{self.file.name}: trace {faulty[0] + 1} starts at no time: {stamp}")

    def _mislabelled(self, index: GatherIndex, columns: dict[str, Array]) -> bool:
        """Whether tracf is the same for receivers apart, or only counts the traces of each."""
        starts = [self._starts_us[group.rows] for group in index]
        places = len(np.unique(np.column_stack([columns["gx"], columns["gy"]]), axis=0))
        if any(len(np.unique(each)) < len(each) for each in starts):
            return places > 1
        moments = len(np.unique(np.concatenate(starts)))
        return max(map(len, starts)) == 1 < moments and len(starts) > 3 * places

    def _receiver(self, group: Group) -> Receiver:
        rows = group.rows[self._live[group.rows]]
        rows = rows[np.argsort(self._starts_us[rows], kind="stable")]
        starts_us = self._starts_us[rows]
        origin_us = int(starts_us[0]) if len(rows) else 0
        after_us = (starts_us - origin_us).astype(float)
        repeats = np.flatnonzero(np.diff(after_us) == 0)[:1]
        if len(repeats) and (self.is_blended or self._differ(rows[repeats[0] :][:2])):
            raise InputError(
                f"{self.file.name}: gather {group.label}: its traces are not one "
                "recording, as two start at once; name the keys that make a receiver with --gather"
            )
        if not self.is_blended:
            after_us = _unrounded(after_us, self._length_us)
        firsts = after_us / (self.file.require_dt() * 1e6)
        return Receiver(group, rows, firsts, origin_us, self.file.layout.samples)

    def _differ(self, rows: Array) -> bool:
        one, other = self.file.read(rows).samples()
        return not np.array_equal(one, other, equal_nan=True)


def _unrounded(starts_us: Array, length_us: float) -> Array:
    """Stamps hold whole seconds. Where traces do not, those that follow on seem to gap and overlap
    by turns: such runs are joined."""
    starts_us, steps = starts_us.copy(), np.diff(starts_us, prepend=-np.inf)
    for first, stop in runs(np.abs(steps - length_us) >= 1e6):
        unbroken = np.arange(stop - first) * length_us
        lead, own = starts_us[first:stop] - unbroken, steps[first + 1 : stop]
        if (
            len(own)
            and own.min() < length_us < own.max()
            and not (own % 1e6).any()
            and np.ptp(lead) < 1e6
        ):
            starts_us[first:stop] = unbroken + lead.max()
    return starts_us
