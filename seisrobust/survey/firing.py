"""The firing-time table: reading it as people save it, writing it, and making one up."""

import csv
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.textfile import read_text

_MOST_BYTES = 2**28
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_ISO_TIME = re.compile(r"(\d{4}-?\d\d-?\d\d[T ]\d\d:?\d\d:?\d\d)([.,]\d+)? ?(.*)", re.IGNORECASE)
_NANOSECONDS = {"s": 10**9, "sec": 10**9, "seconds": 10**9, "ms": 10**6, "us": 10**3}
_COLUMNS = {
    "shot": re.compile(r"(shot|fldr|ffid)(id|no|number)?"),
    "time": re.compile(rf"(?:firing|shot)?time({'|'.join(_NANOSECONDS)}|utc)?"),
    "sx": re.compile(r"(sx|sourcex)(m|ft)?"),
    "sy": re.compile(r"(sy|sourcey)(m|ft)?"),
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


def read_times(path: Path) -> FiringTimes:
    text = read_text(path, _MOST_BYTES, InputError).replace("\u2212", "-")
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;|"') and not line.lstrip().startswith("#")
    ]
    columns, body = _find_columns(path, lines)
    if not body:
        raise InputError(f"{path}: no rows of shot and time")
    columns = _without_blank_coordinates(columns, body)
    first_line: dict[int, int] = {}
    times, coordinates, dated = [], [], list[bool]()
    for number, line in body:
        try:
            shot, time, is_date, position = columns.parse(line)
            if shot in first_line:
                raise ValueError(f"shot {shot} is repeated from line {first_line[shot]}")
            if dated and is_date != dated[0]:
                raise ValueError("dates and plain seconds are mixed in the time column")
        except (ValueError, csv.Error) as cause:
            raise InputError(f"{path}, line {number}: {cause}") from None
        first_line[shot] = number
        times.append(time)
        dated.append(is_date)
        coordinates.append(position)
    shots = np.array(list(first_line))
    order = np.argsort(shots)
    return FiringTimes(
        str(path),
        shots[order],
        np.array(times, np.int64)[order],
        {key: np.array([row[key] for row in coordinates])[order] for key in coordinates[0]},
        unit_stated=dated[0] or columns.unit is not None,
        dated=dated[0],
        zoned=columns.is_zoned(body[0][1]),
    )


@dataclass(frozen=True)
class _Columns:
    delimiter: str
    index: dict[str, int]
    width: int
    unit: int | None = None
    decimal_comma: bool = True

    def parse(self, line: str) -> tuple[int, int, bool, dict[str, float]]:
        """A row's shot, its time in nanoseconds, whether that was a date, and its coordinates."""
        cells = _split(line, self.delimiter)
        if any(cells[self.width :]):
            raise ValueError(
                f"{len(cells)} values for {self.width} columns; "
                "decimal commas need semicolons between the columns"
            )
        values = {name: cells[i] if i < len(cells) else "" for name, i in self.index.items()}
        shot = self._number("shot", values.pop("shot"))
        if shot != shot.to_integral_value() or abs(shot) >= 2**31:
            raise ValueError(f"shot {shot} is not a whole number that fits fldr")
        time = values.pop("time")
        if date := _ISO_TIME.fullmatch(time):
            moment = datetime.fromisoformat((date[1] + date[3]).upper().replace("UTC", "Z"))
            whole = int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
            nanoseconds = (whole + Decimal("0" + (date[2] or "").replace(",", "."))) * 10**9
        else:
            nanoseconds = self._number("time", time) * (self.unit or 10**9)
        if abs(nanoseconds) >= 2**62:
            raise ValueError(f"time {time} is out of range; name the column time_ms if it is in ms")
        position = {key: float(self._number(key, value)) for key, value in values.items()}
        return int(shot), round(nanoseconds), bool(date), position

    def is_zoned(self, line: str) -> bool:
        date = _ISO_TIME.fullmatch(_split(line, self.delimiter)[self.index["time"]])
        return bool(date and date[3])

    def _number(self, column: str, cell: str) -> Decimal:
        plain = cell.replace(",", ".") if self.decimal_comma and column != "shot" else cell
        if _NUMBER.fullmatch(plain):
            return Decimal(plain)
        if not cell:
            raise ValueError(f"no {column} given")
        hint = " or an ISO 8601 date and time" if column == "time" else ""
        raise ValueError(f"{column} {cell[:40]!r} is not a plain number{hint}")


def _find_columns(
    path: Path, lines: list[tuple[int, str]]
) -> tuple[_Columns, list[tuple[int, str]]]:
    """Skip any title; take the columns from the header, or from a first row of shot and time."""
    for at, (number, line) in enumerate(lines[:100]):
        for delimiter in ";\t,| ":
            try:
                cells = _split(line, delimiter)
                columns, body = _header(cells, delimiter), lines[at + 1 :]
            except (ValueError, csv.Error) as cause:
                raise InputError(f"{path}, line {number}: {cause}") from None
            if columns is None and _is_data(cells):
                if at or any(cells[2:]):
                    raise InputError(
                        f"{path}, line {number}: cannot tell the columns apart; "
                        "put a header above this row that names shot and time"
                    )
                columns, body = _Columns(delimiter, {"shot": 0, "time": 1}, 2), lines
            if columns:
                return _with_decimal_mark(columns, body), body
    raise InputError(f"{path}: found no columns named shot and time")


def _is_data(cells: list[str]) -> bool:
    if len(cells) < 2 or not _NUMBER.fullmatch(cells[0]):
        return False
    return bool(_NUMBER.fullmatch(cells[1].replace(",", ".")) or _ISO_TIME.fullmatch(cells[1]))


def _header(cells: list[str], delimiter: str) -> _Columns | None:
    index, unit = {}, None
    for at, cell in enumerate(cells):
        for column, pattern in _COLUMNS.items():
            if match := pattern.fullmatch(re.sub("[^a-z0-9]", "", cell.lower().replace("µ", "u"))):
                if column in index:
                    raise ValueError(f"two columns could be the {column}")
                index[column] = at
                unit = _NANOSECONDS.get(match[1]) if column == "time" else unit
    # A title such as "Shot time table for line 4" has a number in it; a header has none.
    if not {"shot", "time"} <= set(index) or (delimiter == " " and any(map(str.isdigit, cells))):
        return None
    return _Columns(delimiter, index, len(cells), unit)


def _with_decimal_mark(columns: _Columns, body: list[tuple[int, str]]) -> _Columns:
    """A comma is a decimal mark unless it could mark thousands, as in "1,250" beside 2.5."""
    text = "\n".join(line for _, line in body)
    if columns.delimiter == ",":
        certain = re.search(r'"\s*[+-]?(\d+,(\d{1,2}|\d{4,})|0,\d+)\s*"', text)
        return replace(columns, decimal_comma=bool(certain))
    grouped = re.search(r"(?<![\d,])[1-9]\d{0,2},\d{3}(?!\d)", text)
    return replace(columns, decimal_comma=not (grouped and re.search(r"\d\.\d", text)))


def _without_blank_coordinates(columns: _Columns, body: list[tuple[int, str]]) -> _Columns:
    """A spreadsheet's template may have columns that nobody filled in."""

    def is_filled(at: int) -> bool:
        with suppress(csv.Error):  # reported with its line when the row is parsed
            return any(any(_split(line, columns.delimiter)[at : at + 1]) for _, line in body)
        return True

    kept = {
        key: at for key, at in columns.index.items() if key not in ("sx", "sy") or is_filled(at)
    }
    return replace(columns, index=kept)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        # A date and its time, and a name and its unit, are one cell each.
        line = re.sub(r"(\d{4}-\d\d-\d\d) (?=\d\d:)", r"\1T", " ".join(line.split()))
        line = re.sub(r" (?=[(\[])", "", line)
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip(" \t'") for cell in cells]
