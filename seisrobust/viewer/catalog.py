"""The gathers of the files that are shown, in each of the orders that their headers allow."""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, label
from seisrobust.errors import InputError
from seisrobust.qc import matching
from seisrobust.qc.versions import Page, Versions
from seisrobust.qc.views import AXIS_KEYS
from seisrobust.segy.index import Columns, GatherIndex
from seisrobust.segy.reader import SeismicFile

_START_BYTES = 2**25  # of a file: what can be shown before all of its headers are read
_BINS = "iline", "xline"
# Each order's name, and the keys that may lie along its gathers, the best first.
SORTINGS = {
    ("fldr",): ("Shot", ()),
    ("gx", "gy"): ("Receiver", ("offset", "fldr")),
    ("tracf",): ("Channel", ("fldr",)),
    ("offset",): ("Offset", ("cdp", "fldr")),
    ("cdp",): ("CMP", ("offset",)),
    _BINS: ("Bin", ("offset",)),
    ("iline",): ("Inline", ("xline",)),
    ("xline",): ("Crossline", ("iline",)),
}
# Keys that may tell one trace from all others. The last of each holds whole numbers.
_IDENTITIES = (
    ("fldr", "tracf"),
    _BINS,
    ("cdp", "offset"),
    ("fldr", "ep", "tracf"),
    ("fldr", "sx", "sy", "tracf"),
    ("tracl",),
    ("tracr",),
    ("fldr", "tracl"),
    ("fldr", "trid", "tracf"),
)
_SPARSEST = 10  # cells for each trace, beyond which the gaps are not drawn to scale


class NotFound(InputError):
    pass


class Row(NamedTuple):
    """A gather from left to right."""

    cells: Array  # rows of the file, and −1 where a trace is missing
    axis: str
    positions: Array  # of each cell


class Catalog(Versions):
    """The last file gives the gathers, since it may hold a selection, or more traces."""

    def __init__(self, files: Sequence[SeismicFile]) -> None:
        super().__init__(files[-1], files[:-1])
        self.files = files
        is_su = self.file.layout.is_su
        self.is_3d = not is_su and all(np.ptp(self.columns[key]) for key in _BINS)
        self._is_cube = self.is_3d and _tell_apart(self.columns, _BINS)
        if self._is_cube:  # its other numbers only repeat these
            self.keys = (min(_BINS, key=lambda key: np.count_nonzero(np.diff(self.columns[key]))),)
            self.index = GatherIndex(self.columns, self.keys)
        self._sorted = {self.keys: _whole(self.index)}

    @classmethod
    def of_start(cls, files: Sequence[SeismicFile]) -> "Catalog | None":
        """Of the first traces, if the files are large and begin with the same ones."""
        count = _START_BYTES // files[-1].layout.trace_bytes + 1
        if any(each.traces <= count or each.firsts is not None for each in files):
            return None
        starts = [*map(copy.copy, files)]
        for each in starts:
            each.traces = count
            each.remember_columns()
        first, *rest = (each.columns(matching.KEYS) for each in starts)
        if any((first[key] != each[key]).any() for each in rest for key in matching.WHERE):
            return None
        catalog = cls(starts)
        catalog.in_order(catalog.keys).pop()  # it may go on beyond them
        return catalog

    @cached_property
    def sortings(self) -> list[tuple[tuple[str, ...], str]]:
        """The keys and the name of each. The file's own order is the first."""
        own = _sorting(self.keys)[0] if self.keys else "Whole file"
        found = [(self.keys, own)]
        for keys, (name, _) in SORTINGS.items():
            if keys == _BINS and not self.is_3d:
                continue
            if self._is_cube and keys[0] not in _BINS:
                continue
            values = sum(self.columns[key] * 1j**at for at, key in enumerate(keys))
            if name != own and 1 < len(np.unique(values)) <= self.file.traces / 2:
                found.append((keys, name))
        return found

    @cached_property
    def identity(self) -> tuple[str, ...]:
        """The keys that tell one trace from all others, in the first file and the last; if any."""
        for keys in _IDENTITIES:
            first = self.files[0]
            ours = self.columns if {*keys} <= self.columns.keys() else self.file.columns(keys)
            if _tell_apart(ours, keys) and (
                first.traces == self.file.traces or _tell_apart(first.columns(keys), keys)
            ):
                return keys
        return ()

    @property
    def place_keys(self) -> tuple[str, ...]:
        """Those that place a velocity function."""
        return _BINS if self.is_3d else ("cdp",)

    def place(self, keys: tuple[str, ...], page: Page) -> list[float] | None:
        """Its values of those, if it is a CMP."""
        if keys[:1] != ("cdp",) and keys[:2] != _BINS:
            return None
        values = (np.sort(self.columns[key][page.rows]) for key in self.place_keys)
        return [float(each[len(each) // 2]) for each in values]

    def in_order(self, keys: tuple[str, ...]) -> list[Page]:
        if keys not in self._sorted:
            if unknown := [key for key in keys if key not in self.columns]:
                raise NotFound(f"The traces cannot be sorted by {unknown[0]} here.")
            columns = self.columns | ({"offset": self._offset_bins()} if "offset" in keys else {})
            pages = _whole(GatherIndex(columns, keys))
            self._sorted[keys] = sorted(pages, key=lambda page: [*page.key.values()])
        return self._sorted[keys]

    def find(self, keys: tuple[str, ...], values: Sequence[float]) -> int:
        """The place of the first gather whose keys begin with these values."""
        for at, page in enumerate(self.in_order(keys)):
            if [*page.key.values()][: len(values)] == [*values]:
                return at
        raise NotFound(f"There is no gather {label(dict(zip(keys, values, strict=False)))}.")

    def holding(self, keys: tuple[str, ...], row: int) -> int:
        return next((at for at, page in enumerate(self.in_order(keys)) if row in page.rows), 0)

    def laid_out(self, keys: tuple[str, ...], page: Page) -> Row:
        """Shots that lie whole in the file keep the order in which they were recorded."""
        along: tuple[str, ...] = _sorting(keys)[1]
        rows = page.rows
        is_shot = keys[:1] == ("fldr",)
        if is_shot and keys != self.keys:
            along = "tracf", "offset"
        if along:
            rows = rows[np.lexsort([self.columns[key][rows] for key in reversed(along)])]
        candidates = AXIS_KEYS if is_shot else (*along, *AXIS_KEYS)
        axis = next((key for key in candidates if _is_monotonic(self.columns[key][rows])), "trace")
        values = np.arange(len(rows)) + 1.0 if axis == "trace" else self.columns[axis][rows]

        channels = self.columns["tracf"][rows]
        is_by_channel = is_shot and np.diff(channels).all() and _is_monotonic(channels)
        at = _cells(
            channels if is_by_channel else values, is_length=axis == "offset" and not is_by_channel
        )
        cells = np.full(at[-1] + 1, -1)
        cells[at] = rows
        return Row(cells, axis, np.interp(np.arange(len(cells)), at, values).round(6))

    def _offset_bins(self) -> Array:
        """Where shots lie between stations, few traces share an offset exactly."""
        offsets = self.columns["offset"]
        steps = np.abs(np.diff(offsets[self.index[0].rows]))
        step = np.median(steps[steps > 0]) if steps.any() else 1
        if len(np.unique(offsets)) <= 1.5 * (np.ptp(offsets) / step + 1):
            return offsets
        return np.asarray(np.round(np.floor(offsets / step + 0.5) * step, 3) + 0.0)


def _sorting(keys: tuple[str, ...]) -> tuple[str, tuple[str, ...]]:
    return SORTINGS.get(keys[:2]) or SORTINGS.get(keys[:1]) or ("Gather", ())


def _whole(index: GatherIndex) -> list[Page]:
    return [Page(group.key, group.rows) for group in index]


def _tell_apart(columns: Columns, keys: tuple[str, ...]) -> bool:
    values = np.array([columns[key] for key in keys])
    return bool(np.diff(values[:, np.lexsort(values)]).any(axis=0).all())


def _is_monotonic(values: Array) -> bool:
    steps = np.diff(values)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))


def _cells(values: Array, is_length: bool) -> Array:
    """The cell of each trace: on the grid of these values if they have one, or side by side."""
    steps = np.abs(np.diff(values))
    if not steps.any():
        return np.arange(len(values))
    if is_length:  # which headers round
        least = np.quantile(steps[steps > 0], 0.1)
        counts = steps / np.mean(
            steps[(steps > 0.7 * least) & (steps < 1.4 * least)].tolist() or least
        )
        if np.quantile(np.abs(counts - counts.round()), 0.9) > 0.2:
            return np.arange(len(values))
    else:
        counts = steps / np.gcd.reduce(steps.astype(np.int64))
    counts = counts.round().clip(1)
    if counts.sum() > _SPARSEST * len(values):
        counts = np.where(counts > _SPARSEST * np.median(counts), 3, 1)
    return np.cumsum([0, *counts], dtype=int)
