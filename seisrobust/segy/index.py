"""Which traces make each gather, found from the headers of a file in any order."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, Mask, label, runs
from seisrobust.errors import SettingsError
from seisrobust.segy.headers import DEAD_CODES, canonical

# Time breaks, sweeps, signatures, vibrator signals and tables, as SEG-Y numbers them.
_AUXILIARY_CODES = (-1, *range(4, 11), *range(18, 25))
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?"

Columns = dict[str, Array]


@dataclass(frozen=True)
class Group:
    """One gather: its key values, and its rows in file order."""

    key: dict[str, float]
    rows: Array

    @property
    def label(self) -> str:
        return label(self.key)


def plain(key: dict[str, float]) -> dict[str, float]:
    """With whole numbers as integers, for JSON."""
    return {name: int(value) if value.is_integer() else value for name, value in key.items()}


class GatherIndex:
    """Seismic traces grouped by `keys` and by component. `columns` must include trid."""

    def __init__(self, columns: Columns, keys: Sequence[str], chosen: Mask | None = None) -> None:
        auxiliary = is_auxiliary(columns["trid"])
        chosen = np.ones(len(auxiliary), bool) if chosen is None else chosen
        self.auxiliary = np.flatnonzero(auxiliary & chosen)
        self._values = {key: columns[key] for key in keys}
        if (component := _components(columns["trid"], auxiliary)) is not None:
            self._values["trid"] = component
        self._order, self._spans = grouped(np.flatnonzero(chosen & ~auxiliary), self._values)

    @property
    def sizes(self) -> Array:
        return np.diff(self._spans).ravel()

    @property
    def is_in_runs(self) -> bool:
        """Whether most traces lie next to another of their gather."""
        return bool(2 * np.sum(np.diff(self._order) == 1) > len(self._order))

    def __len__(self) -> int:
        return len(self._spans)

    def __iter__(self) -> Iterator[Group]:
        return (self[at] for at in range(len(self)))

    def __getitem__(self, at: int) -> Group:
        first, stop = self._spans[at]
        rows = self._order[first:stop]
        return Group({key: float(column[rows[0]]) for key, column in self._values.items()}, rows)


def is_auxiliary(trid: Array) -> Mask:
    return np.isin(trid, _AUXILIARY_CODES)


@dataclass(frozen=True)
class Selection:
    """KEY=RANGE, where RANGE is values, FIRST:LAST or FIRST:LAST:STEP, joined by commas."""

    key: str
    ranges: tuple[tuple[float, float, float], ...]

    @classmethod
    def parse(cls, text: str, flag: str = "--select") -> "Selection":
        key, _, parts = text.partition("=")
        pattern = rf"({_NUMBER})(?:(?::|\.\.|-)({_NUMBER})(?::([1-9][0-9]*))?)?"
        ranges = []
        for part in parts.split(","):
            if not (match := re.fullmatch(pattern, part.strip())):
                raise SettingsError(f"{flag} {text}: expected KEY=RANGE, as in fldr=10:20,35")
            ranges.append((float(match[1]), float(match[2] or match[1]), float(match[3] or 0)))
        return cls(canonical(key), tuple(ranges))

    def matches(self, columns: Columns) -> Mask:
        values = columns[self.key]
        chosen = np.zeros(len(values), bool)
        for first, last, step in self.ranges:
            on_step = (values - first) % step == 0 if step else True
            chosen |= (values >= first) & (values <= last) & on_step
        return chosen


def all_match(selections: Sequence[Selection], columns: Columns, count: int) -> Mask:
    return np.logical_and.reduce([np.ones(count, bool), *(e.matches(columns) for e in selections)])


def grouped(rows: Array, values: Columns) -> tuple[Array, Array]:
    """`rows` sorted into groups of equal values, and each group's span, in order of appearance."""
    if values:
        rows = rows[np.lexsort([column[rows] for column in values.values()])]
    starts = np.arange(len(rows)) == 0
    for column in values.values():
        starts[1:] |= np.diff(column[rows]) != 0
    spans = runs(starts)
    return rows, spans[np.argsort(rows[spans[:, 0]])]


def _components(trid: Array, auxiliary: Mask) -> Array | None:
    """Each trace's component, or None if there is only one.

    A dead trace has lost its code. It takes the one that the file's repeating pattern gives it.
    """
    codes = np.maximum(trid[~auxiliary], 1)
    known = ~np.isin(codes, DEAD_CODES)
    if len(np.unique(codes[known])) < 2:
        return None

    def agreement(period: int) -> float:
        both = known[period:] & known[:-period]
        return float(np.sum(both & (codes[period:] == codes[:-period])) / max(both.sum(), 1))

    period = max(range(1, min(9, len(codes))), key=agreement)
    for phase in range(period):
        strand, live = codes[phase::period], np.flatnonzero(known[phase::period])
        if len(live):
            before = np.searchsorted(live, np.arange(len(strand)), side="right") - 1
            strand[:] = strand[live[before.clip(0)]]
    component = trid.copy()
    component[~auxiliary] = codes
    return component
