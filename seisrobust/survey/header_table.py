"""A user's table of header values, for shots, channels or traces; or of statics, by position."""

import logging
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array, label
from seisrobust.errors import InputError, SettingsError
from seisrobust.points import FOOT
from seisrobust.segy.headers import DERIVED, SCALARS, canonical
from seisrobust.segy.index import Columns
from seisrobust.survey.table import NoHeader, Table

log = logging.getLogger(__name__)
KEYS = "fldr", "tracf"
_STATIONS = {"sstat": ("sx", "sy"), "gstat": ("gx", "gy")}
FIXED = frozenset(("ns", "dt", *DERIVED, *SCALARS.values()))  # that follow from the rest
_ALIASES = {
    "fldr": "(shot|ffid|record)(id|no|number)?",
    "tracf": "(channel|chan)(id|no|number)?",
    "gx": "(receiver|rec)x",
    "gy": "(receiver|rec)y",
}
_SIZES = {"m": 1, "ft": FOOT, "ms": 1, "s": 1000}
_UNIT = re.compile(r"(.+?)(?:[ _]+|\s*[(\[]\s*)(m|ft|ms|s)\s*[)\]]?")


@dataclass(frozen=True)
class HeaderTable:
    name: str
    keys: Columns
    values: Columns  # NaN leaves a header as it is
    notices: tuple[str, ...] = ()

    def rows(self, columns: Columns) -> Array:
        """For each trace, its row, or −1."""
        ours = self._places(self.keys)
        wanted = self._places(columns)
        order = np.argsort(ours)
        rows = order[np.searchsorted(ours[order], wanted).clip(max=len(ours) - 1)]
        return np.where(ours[rows] == wanted, rows, -1)

    def _places(self, columns: Columns) -> Array:
        """Its one or two keys, as one number."""
        first, *second = (columns[key].round(6) for key in self.keys)
        return first + 1j * sum(second)

    def label(self, row: int) -> str:
        return label({key: each[row] for key, each in self.keys.items()})


class _Named(Table):
    """Any header key may name a column."""

    @property
    def _needed(self) -> str:
        return "fldr or tracf, and a header key"

    def _is_header(self, cells: list[str]) -> bool:
        self.columns = {}
        for at, (key, unit) in enumerate(map(_key_and_unit, cells)):
            if key in self.columns:
                raise ValueError(f"two columns could be {key}")
            if key:
                self.columns[key], self.suffixes[key] = at, unit
        if {*KEYS} & self.columns.keys():
            return bool(self.columns.keys() - {*KEYS})
        return any({static, x} <= self.columns.keys() for static, (x, _) in _STATIONS.items())


def read_header_tables(path: Path, length_unit: str) -> list[HeaderTable]:
    """One; or for statics by position, one for the sources and one for the receivers.

    Lengths that name a unit are turned into the file's `length_unit`, or else into metres.
    """
    table = _Named(path, {})
    if not table.names:
        raise NoHeader(
            f"{path}: put a header above its rows that names fldr or tracf, and the keys"
        )
    names = [*table.columns]
    for key in FIXED.intersection(names):
        raise InputError(
            f"{path}: a table cannot set {key}; give values in true units, with no scalar"
        )
    for name in table.others(lambda _: True):
        log.warning(f"{path}: its column '{name}' is no header key, and is not used")
    keys = [key for key in KEYS if key in names]
    others = [key for key in names if key not in keys]
    if keys and others:
        return [_keyed(table, keys, others, length_unit)]

    ends = {
        static: [key for key in place if key in names]
        for static, place in _STATIONS.items()
        if static in names
    }
    if keys or not ends or not all(ends.values()):
        raise InputError(f"{path}: it needs values of fldr or tracf, and of a header key")
    for key in sorted({*names} - {*ends, "sx", "sy", "gx", "gy"}):
        log.warning(f"{path}: with no fldr or tracf it sets only statics, so {key} is not used")
    return [_keyed(table, place, [static], length_unit) for static, place in ends.items()]


def _keyed(table: Table, keys: list[str], others: list[str], length_unit: str) -> HeaderTable:
    path = table.path
    is_by_position = keys[0] not in KEYS
    found: dict[tuple[float, ...], list[float]] = {}

    def take(line: int, *cells: str) -> None:
        given = {key: cell.strip() for key, cell in zip(table.columns, cells, strict=True)}
        if is_by_position and not any(given[key] for key in (*keys, *others)):
            return  # a row for the other kind of station
        place = tuple(float(table.number(key, given[key], whole=key in KEYS)) for key in keys)
        row = [float(table.number(key, given[key])) if given[key] else np.nan for key in others]
        if not np.array_equal(found.setdefault(place, row), row, equal_nan=True):
            where = label(dict(zip(keys, place, strict=True)))
            raise ValueError(f"{where} comes twice, with different values")

    table.each_row(take)
    places = dict(zip(keys, np.array([*found]).T, strict=True))
    values = dict(zip(others, np.array([*found.values()]).T, strict=True))
    for key, column in (places | values).items():
        if unit := table.suffixes.get(key):
            is_time = SCALARS.get(key) == "sctrh"
            if is_time != unit.endswith("s"):
                raise InputError(f"{path}: {key} cannot be in {unit}")
            column *= _SIZES[unit] / (1 if is_time else _SIZES[length_unit or "m"])
        if blank := np.isnan(column).sum():
            log.warning(f"{path}: {blank:,} row(s) give no {key}, which stays as it is")
    return HeaderTable(str(path), places, values)


def _key_and_unit(cell: str) -> tuple[str | None, str | None]:
    name, unit = cell.strip().lower(), None
    if match := _UNIT.fullmatch(name):
        name, unit = match.groups()
    plain = re.sub(r"[\s_.#-]", "", name)
    for key, pattern in _ALIASES.items():
        if re.fullmatch(pattern, plain):
            return key, unit
    for each in (name, plain):
        with suppress(SettingsError):
            if not each.isdigit():  # a row of numbers is no header, so bytes need their size
                return canonical(each), unit
    return None, None
