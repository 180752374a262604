"""The firing-time table: reading it as people save it, writing it, and making one up."""

import logging
import re
from array import array
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.survey import clock
from seisrobust.survey.table import Table

log = logging.getLogger(__name__)
_TENS = [10**n for n in range(10)]
_ISO_TIME = re.compile(r"(\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d:?\d\d)([.,]\d+)? ?(.*)", re.IGNORECASE)
NANOSECONDS = {"s": 10**9, "sec": 10**9, "seconds": 10**9, "ms": 10**6, "us": 10**3}
COLUMNS = {
    "shot": "(shot|fldr|ffid)(id|no|number)?",
    "time": f"(firing|shot)?time(?P<unit>{'|'.join(NANOSECONDS)}|utc)?",
    "sx": "(sx|sourcex)(m|ft)?",
    "sy": "(sy|sourcey)(m|ft)?",
}


@dataclass(frozen=True)
class FiringTimes:
    """One row a shot, in shot order. Times are whole nanoseconds, so that epoch times are exact."""

    name: str
    shots: Array
    nanoseconds: Array
    coordinates: dict[str, Array]
    unit_stated: bool = True
    dated: bool = False  # in ISO 8601
    zoned: bool = False  # and with a time zone
    of_day: bool = False  # on a clock, with no date

    @property
    def origin_us(self) -> int:
        """The first firing time, in whole microseconds."""
        return int(self.nanoseconds.min()) // 1000

    def rows(self, shots: Array) -> Array:
        rows = np.searchsorted(self.shots, shots).clip(max=len(self.shots) - 1)
        if len(absent := np.unique(shots[self.shots[rows] != shots])):
            others = f", nor for {len(absent) - 1} more" if len(absent) > 1 else ""
            raise InputError(f"{self.name}: no firing time for shot {absent[0]:.0f}{others}")
        return rows

    def seconds(self, shots: Array, origin_us: int | None = None) -> Array:
        """Firing times of `shots` after the origin: by default, the first firing."""
        origin = 1000 * (self.origin_us if origin_us is None else origin_us)
        return (self.nanoseconds[self.rows(shots)] - origin) * 1e-9

    def check_unit(self, record_seconds: float) -> None:
        """Refuse times so far apart that they can only be milliseconds."""
        gaps = np.diff(np.unique(self.nanoseconds)) * 1e-9
        if self.unit_stated or not len(gaps) or np.mean(gaps < record_seconds) > 0.1:
            return
        if (typical := np.quantile(gaps, 0.75, method="lower")) > 50 * record_seconds:
            raise InputError(
                f"{self.name}: shots are about {typical:g} apart and records last "
                f"{record_seconds:g} s, so the times look like milliseconds; "
                "name the column time_ms if they are, or time_s if they are seconds"
            )

    def to_bytes(self) -> bytes:
        return b"".join(
            each.tobytes() for each in (self.shots, self.nanoseconds, *self.coordinates.values())
        )

    def moved(self, shots: Array, seconds: Array) -> "FiringTimes":
        """With `shots` fired so much later, to the microsecond."""
        nanoseconds = self.nanoseconds.copy()
        nanoseconds[self.rows(shots)] += np.round(seconds * 1e6).astype(np.int64) * 1000
        return replace(self, nanoseconds=nanoseconds)

    def to_csv(self) -> str:
        unit = "ns" if (self.nanoseconds % 1000).any() else "us"
        if self.dated:
            moments = self.nanoseconds.astype("datetime64[ns]").astype(f"datetime64[{unit}]")
            times = [text + "Z" * self.zoned for text in np.datetime_as_string(moments)]
        else:
            places = 9 if unit == "ns" else 6
            times = [f"{Decimal(time).scaleb(-9):.{places}f}" for time in self.nanoseconds.tolist()]
        gaps = np.diff(np.sort(self.nanoseconds))
        # Shots so far apart might be taken for milliseconds.
        name = (
            "time_s" if len(gaps) and np.quantile(gaps, 0.75) > 1e10 and not self.dated else "time"
        )
        shots, *where = [each.tolist() for each in (self.shots, *self.coordinates.values())]
        rows = [("shot", name, *self.coordinates), *zip(shots, times, *where, strict=True)]
        return "".join(",".join(map(str, row)) + "\n" for row in rows)


def dithered(shots: Array, interval: float, dither: float, seed: int) -> FiringTimes:
    """One source firing every `interval` seconds, each shot early or late by up to `dither`."""
    times = np.arange(len(shots)) * interval
    times += np.random.default_rng(seed).uniform(-dither, dither, len(shots))
    microseconds = np.round((times - times.min()) * 1e6).astype(np.int64)
    return FiringTimes("the generated times", shots.astype(np.int64), microseconds * 1000, {})


def read_times(path: Path, text: str | None = None) -> FiringTimes:
    table = Table(path, COLUMNS, clock.COLUMNS, text)
    unit = NANOSECONDS.get(table.suffixes.get("time") or "")
    keys, scale = [*table.columns][2:], unit or 10**9
    lines, shots, times, places = array("q"), array("q"), array("q"), array("d")
    kinds: dict[str, bool] = {}  # of time, and whether the first has a zone

    def take(line: int, shot: str, time: str, *where: str) -> None:
        is_plain = len(shot) < 10 and shot.isdigit() and shot.isascii()
        shots.append(int(shot) if is_plain else int(table.number("shot", shot, whole=True)))
        whole, _, part = time.partition(".")
        digits, kind, has_zone = whole + part, "plain seconds", False
        if len(part) < 10 and len(whole) < 20 and digits.isdigit() and digits.isascii():
            nanoseconds = int(digits) * scale // _TENS[len(part)]
        elif date := _ISO_TIME.fullmatch(time):
            moment = datetime.fromisoformat((date[1] + date[3]).upper().replace("UTC", "Z"))
            seconds = int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
            nanoseconds = seconds * 10**9 + int((date[2] or ".")[1:10].ljust(9, "0"))
            kind, has_zone = "dates", bool(date[3])
        elif hours := clock.TIME_OF_DAY.fullmatch(time):
            nanoseconds, kind = clock.of_day(hours), "times of day"
        else:
            nanoseconds = round(table.number("time", time, " or an ISO 8601 date and time") * scale)
        if not -(2**62) < nanoseconds < 2**62:
            raise ValueError(f"time {time} is out of range; name the column time_ms if it is in ms")
        if kind not in kinds:
            if kinds:
                raise ValueError(
                    f"{' and '.join(sorted([kind, *kinds]))} are mixed in the time column"
                )
            kinds[kind] = has_zone
        times.append(nanoseconds)
        lines.append(line)
        if where:
            places.extend(float(table.number(*each)) for each in zip(keys, where, strict=True))

    table.each_row(take)
    order = np.argsort(shots, kind="stable")
    numbers, ((kind, zoned),) = np.array(shots)[order], kinds.items()
    if len(again := np.flatnonzero(np.diff(numbers) == 0)):
        first, second = order[again[order[again + 1].argmin()] :][:2]
        raise table.fault(
            lines[second], f"shot {shots[first]} is repeated from line {lines[first]}"
        )
    columns = np.reshape(places, (len(order), len(keys)))[order].T
    moments, dated = _on_one_clock(table, np.array(times), order, kind)
    if at := clock.hour_jump(moments):
        log.warning(
            f"{path}: its times jump by an hour at shot {numbers[at]}; if a clock was changed "
            "there, give them all on one clock"
        )
    clock.warn_of_unused(table)
    coordinates, stated = (
        dict(zip(keys, columns, strict=True)),
        kind != "plain seconds" or bool(unit),
    )
    of_day = kind == "times of day" and not dated
    return FiringTimes(str(path), numbers, moments, coordinates, stated, dated, zoned, of_day)


def _on_one_clock(table: Table, times: Array, order: Array, kind: str) -> tuple[Array, bool]:
    """The rows' times in `order`, with what other columns add; and whether they are dates."""
    times, is_clock = clock.with_fractions(table, times), kind == "times of day"
    if kind == "dates":
        return times[order], True
    # Seconds that never start again need no day, whatever stands beside them.
    restarts = times.max() <= clock.DAY and (np.diff(times[order]) < -clock.DAY // 24).any()
    days = clock.days(table) if is_clock or restarts else None
    if days is None or not (is_clock or np.ptp(days)):
        return clock.unwrapped(times[order], is_clock, str(table.path)), False
    return (times + days * clock.DAY)[order], True
