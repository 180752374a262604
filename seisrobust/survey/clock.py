"""Firing times as navigation logs spread them over columns, and the jumps of their clocks."""

import logging
import re
from datetime import date
from functools import partial

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.survey.table import Table

log = logging.getLogger(__name__)
SECOND = 10**9  # times here are whole nanoseconds
DAY, _HOUR = 86_400 * SECOND, 3600 * SECOND
TIME_OF_DAY = re.compile(
    r"(\d\d?):([0-5]\d):([0-5]\d|60)([.,]\d+)? ?([AP]M|Z|UTC)?", re.I | re.ASCII
)
_FRACTIONS = {"fraction": SECOND, "milliseconds": 10**6, "microseconds": 10**3, "nanoseconds": 1}
COLUMNS = {
    "fraction": "(time)?(frac(tion(al)?)?|sub)(ofa?)?(s|secs?|seconds?)?",
    "milliseconds": "m(illi)?(s|secs?|seconds?)",
    "microseconds": "(u|micro)(s|secs?|seconds?)",
    "nanoseconds": "n(ano)?(s|secs?|seconds?)",
    "date": "(firing|shot|utc)?date(utc)?",
    "day": "(j|julian)?day(ofyear)?|doy|jd",
    "year": "year",
}
_OF_TIME = re.compile(
    "time|delay|dither|static|shift|corr|drift|skew|hour|minute|sec|week|zone|month"
)
_LONGEST_STEP = 600 * SECOND  # between shots, across the moment at which a count starts again


def of_day(time: re.Match[str]) -> int:
    hour, half = int(time[1]), (time[5] or "").upper()
    if hour > (12 if half.endswith("M") else 24):
        raise ValueError(f"time {time[0]} is no time of day")
    hour = hour % 12 + 12 * (half == "PM") if half.endswith("M") else hour
    whole = (hour * 60 + int(time[2])) * 60 + int(time[3])
    return whole * SECOND + int((time[4] or ".")[1:10].ljust(9, "0"))


def with_fractions(table: Table, times: Array) -> Array:
    """`times`, in the order of the table's rows, plus any parts of a second beside them."""
    for name in [each for each in _FRACTIONS if each in table.aside]:
        parts = np.array(table.column(name, partial(_number_or_zero, table, name)))
        if name == "fraction" and parts.max() >= 1:
            raise InputError(f"{table.path}: name its fraction ms, us or ns, for the unit it is in")
        parts = np.round(parts * _FRACTIONS[name]).astype(np.int64)
        whole = min(1000 * _FRACTIONS[name], SECOND) if (times % SECOND).any() else SECOND
        if parts.min() >= 0 and parts.max() < whole and not (times % whole).any():
            times = times + parts
        elif parts.any() and not any(
            _agree(parts, times % each) for each in (whole, SECOND, 2**62)
        ):
            raise InputError(
                f"{table.path}: its {name} neither repeat the time nor are a part of a second "
                "that the time lacks; add them to it, or rename the column"
            )
    return times


def _number_or_zero(table: Table, name: str, cell: str) -> float:
    if _FRACTIONS[name] <= 1000 and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
        raise ValueError(f"{name} {cell} may or may not have a mark for thousands; leave it out")
    return float(table.number(name, cell or "0"))


def _agree(one: Array, other: Array) -> bool:
    return bool(np.abs(one - other).max() <= 10**6)


def days(table: Table) -> Array | None:
    """Each row's day since 1970, if the table gives it. Days with no year count from then too."""
    if "date" in table.aside:
        return np.array(table.column("date", _day_of_date))
    if "day" not in table.aside:
        return None
    day, year = (
        np.array(table.column(name, partial(table.number, name, whole=True)), int)
        if name in table.aside
        else np.array(1970)
        for name in ("day", "year")
    )
    years = np.where(year < 70, year + 30, np.where(year < 200, year - 70, year - 1970))
    return years.astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64) + day - 1


def _day_of_date(cell: str) -> int:
    if not (parts := re.fullmatch(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)", cell)):
        raise ValueError(f"date {cell[:40]!r} is not year-month-day")
    return (date(*map(int, parts.groups())) - date(1970, 1, 1)).days


def unwrapped(times: Array, is_clock: bool, name: str) -> Array:
    """Times in the order of their shots, carried on where a count of the day or week restarts."""
    steps = np.diff(times, prepend=times[0])
    for period in (DAY, 7 * DAY):
        back = steps < (-DAY // 2 if is_clock else _LONGEST_STEP - period)
        turns = back.astype(int) - (steps > period - _LONGEST_STEP)
        if (
            times.min() >= 0
            and times.max() <= period + SECOND
            and back.any() | (is_clock & turns.any())
        ):
            log.info(f"{name}: its times start again at midnight, and were carried on past it")
            counts = np.cumsum(turns)
            return times + period * (counts - counts.min())
    return times


def hour_jump(times: Array) -> int | None:
    """Where times that follow evenly jump by an hour, as a local clock does twice a year."""
    steps = np.diff(times)
    if len(steps) < 2:
        return None
    usual = np.quantile(np.abs(steps), 0.5, method="lower")
    jumps = np.abs(np.abs(steps) - _HOUR) < min(2 * usual + SECOND, _LONGEST_STEP)
    return int(jumps.argmax()) + 1 if usual < _LONGEST_STEP and jumps.any() else None


def warn_of_unused(table: Table) -> None:
    for name, cells in table.others(lambda name: bool(_OF_TIME.search(name))).items():
        if any(cell.strip("0.,: ") for cell in cells):
            log.warning(
                f"{table.path}: its column '{name}' is not used; if it changes the times, add it in"
            )
