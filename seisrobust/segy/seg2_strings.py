"""The free-form strings of a SEG-2 record, as SEG-Y trace headers."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.headers import Headers
from seisrobust.segy.scalars import scalar_for

Strings = dict[str, str]
_TRIDS = {"DEAD": 2, "UPHOLE": 5, "TEST_DATA": -1}
_COUNTS = {
    "tracf": "CHANNEL_NUMBER",
    "ep": "SOURCE_STATION_NUMBER",
    "cdp": "CDP_NUMBER",
    "nvs": "STACK",
}
# The standard puts the day first. The month comes first only where that gives no date.
_DATES = ("%d %m", "%d %b", "%d %B", "%m %d", "%b %d", "%B %d")
_TIMES = ("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p")


def numbers(strings: list[Strings], name: str) -> Array:
    """Up to three for each trace, and 0 where there are none."""
    values = np.zeros((len(strings), 3))
    for number, each in enumerate(strings):
        try:
            words = each.get(name, "").replace(",", ".").split()[:3]
            values[number, : len(words)] = [*map(float, words)]
        except ValueError:
            values[number] = np.nan
        if not (np.abs(values[number]) < 1e30).all():
            raise InputError(f"{name} of trace {number + 1} is {each[name][:40]!r}, and no number")
    return values


def scales(strings: list[Strings]) -> Array:
    """From each trace's counts to the millivolts of one blow, positive for upward movement."""
    factors = numbers(strings, "DESCALING_FACTOR")[:, 0]
    blows = np.array([_whole(each.get("STACK", "")) for each in strings])
    is_reversed = [each.get("POLARITY", "").startswith("-1") for each in strings]
    return np.where(factors == 0, 1, factors) / blows.clip(1) * np.where(is_reversed, -1, 1)


def number_in_name(path: Path) -> int:
    return _whole(["", *re.findall(r"\d+", path.stem)][-1])


def as_headers(strings: list[Strings], size: float, path: Path) -> tuple[Headers, list[str]]:
    """With what to warn of. A length of 1 in the record is `size` in the headers."""
    headers = Headers.blank(len(strings))
    turns = np.arange(len(strings)) + 1
    for key, name in _COUNTS.items():
        most = 2**15 if key == "nvs" else 2**31
        headers[key] = [_whole(each.get(name, ""), most) for each in strings]
    headers["tracl"] = headers["tracr"] = turns
    headers["tracf"] = np.where(headers["tracf"], headers["tracf"], turns)
    headers["fldr"] = [_record_number(each) or number_in_name(path) for each in strings]
    headers["trid"] = [_TRIDS.get(each.get("TRACE_TYPE", "").upper(), 1) for each in strings]
    _place(headers, strings, size)
    return headers, _time(headers, strings) + _date(headers, strings[0])


def _whole(text: str, most: int = 2**31) -> int:
    """0 for a name, which some recorders put where a number belongs."""
    match = re.fullmatch(r"\+?(\d{1,10})(\.0*)?", text)
    return int(match[1]) if match and int(match[1]) < most else 0


def _record_number(strings: Strings) -> int:
    return _whole(strings.get("RAW_RECORD", "")) or _whole(strings.get("SHOT_SEQUENCE_NUMBER", ""))


def _store(headers: Headers, scalar: str, bits: int, **fields: Array) -> None:
    headers[scalar] = scalar_for(np.array([*fields.values()]), bits)
    for key, values in fields.items():
        headers.set_physical(key, values)


def _place(headers: Headers, strings: list[Strings], size: float) -> None:
    sx, sy, source_height = size * numbers(strings, "SOURCE_LOCATION").T
    gx, gy, receiver_height = size * numbers(strings, "RECEIVER_LOCATION").T
    datum = size * numbers(strings, "DATUM")[:, 0]
    _store(headers, "scalco", 32, sx=sx, sy=sy, gx=gx, gy=gy)
    _store(headers, "scalel", 32, selev=datum + source_height, gelev=datum + receiver_height)
    if all("SOURCE_LOCATION" in each and "RECEIVER_LOCATION" in each for each in strings):
        headers["offset"] = np.hypot(gx - sx, gy - sy) if (gy != sy).any() else gx - sx


def _time(headers: Headers, strings: list[Strings]) -> list[str]:
    delays = 1000 * numbers(strings, "DELAY")[:, 0]
    doubts = []
    if "SUMMIT X" in strings[0].get("INSTRUMENT", "").upper() and (delays > 0).all():
        delays = -delays
        doubts.append(
            "this recorder gives the time before the shot as a positive DELAY, so delrt is "
            f"{delays[0]:g}; if it began after the shot, set delrt with geometry --table"
        )
    source, group, total = 1000 * numbers(strings, "STATIC_CORRECTIONS").T
    _store(headers, "sctrh", 16, delrt=delays, sstat=source, gstat=group, tstat=total)
    return doubts


def _date(headers: Headers, strings: Strings) -> list[str]:
    if not (stated := strings.get("ACQUISITION_DATE")):
        return []
    forms = [f"{each} {year}" for year in ("%Y", "%y") for each in _DATES]
    day = _parsed(" ".join(re.findall(r"[A-Za-z]+|\d+", stated)), [*forms, "%Y %m %d"])
    if not day:
        return [f"its ACQUISITION_DATE, {stated[:40]!r}, is no date, and was left out"]
    headers["year"] = day.year
    headers["day"] = day.timetuple().tm_yday
    if clock := _parsed(re.sub(r"[.,]\d+", "", strings.get("ACQUISITION_TIME", "")), _TIMES):
        headers["hour"] = clock.hour
        headers["minute"] = clock.minute
        headers["sec"] = clock.second
    return []


def _parsed(text: str, forms: list[str] | tuple[str, ...]) -> datetime | None:
    for form in forms:
        with suppress(ValueError):
            return datetime.strptime(text, form)
    return None
