"""The gathers of the files that are shown, in each of the orders that their headers allow."""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from seisrobust.arrays import Array, label
from seisrobust.errors import InputError
from seisrobust.qc import matching
from seisrobust.qc.versions import Page, Versions
from seisrobust.segy.index import GatherIndex
from seisrobust.segy.reader import SeismicFile

_START_BYTES = 2**25  # of a file: what can be shown before all of its headers are read
# Each order's name, and the keys that may lie along its gathers, the best first.
SORTINGS = {
    ("fldr",): ("Shot", ()),
    ("gx", "gy"): ("Receiver", ("offset", "fldr")),
    ("tracf",): ("Channel", ("fldr",)),
    ("offset",): ("Offset", ("cdp", "fldr")),
    ("cdp",): ("CMP", ("offset",)),
    ("iline",): ("Inline", ("xline",)),
    ("xline",): ("Crossline", ("iline",)),
}
_IDENTITIES = ("fldr", "tracf"), ("iline", "xline"), ("cdp", "offset"), ("tracl",)


class NotFound(InputError):
    pass


class Catalog(Versions):
    """The last file gives the gathers, since it may hold a selection, or more traces."""

    def __init__(self, files: Sequence[SeismicFile]) -> None:
        super().__init__(files[-1], files[:-1])
        self.files, self._sorted = files, {self.keys: self.pages(self.index)}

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
        own = SORTINGS.get(self.keys[:1], ("Whole file" if not self.keys else "Gather",))[0]
        found = [(self.keys, own)]
        for keys, (name, _) in SORTINGS.items():
            values = sum(self.columns[key] * 1j**at for at, key in enumerate(keys))
            if name != own and 1 < len(np.unique(values)) <= self.file.traces / 2:
                found.append((keys, name))
        return found

    @cached_property
    def identity(self) -> tuple[str, ...]:
        """The keys that tell one trace from all others."""
        for keys in _IDENTITIES:
            values = sum(self.columns[key] * 1j**at for at, key in enumerate(keys))
            if len(np.unique(values)) == self.file.traces:
                return keys
        return _IDENTITIES[0]

    def in_order(self, keys: tuple[str, ...]) -> list[Page]:
        if keys not in self._sorted:
            if unknown := [key for key in keys if key not in self.columns]:
                raise NotFound(f"The traces cannot be sorted by {unknown[0]} here.")
            columns = self.columns | ({"offset": self._offset_bins()} if "offset" in keys else {})
            pages = self.pages(GatherIndex(columns, keys))
            self._sorted[keys] = sorted(pages, key=lambda page: [*page.key.values()])
        return self._sorted[keys]

    def find(self, keys: tuple[str, ...], values: Sequence[float], part: int) -> int:
        """The place of the first page whose keys begin with these values."""
        for at, page in enumerate(self.in_order(keys)):
            if [*page.key.values()][: len(values)] == [*values] and page.part == part:
                return at
        raise NotFound(f"There is no gather {label(dict(zip(keys, values, strict=False)))}.")

    def holding(self, keys: tuple[str, ...], row: int) -> int:
        return next((at for at, page in enumerate(self.in_order(keys)) if row in page.rows), 0)

    def laid_out(self, keys: tuple[str, ...], page: Page) -> Array:
        """Its rows from left to right. Shots keep the order in which they were recorded."""
        along = SORTINGS.get(keys[:1], SORTINGS.get(keys, ("", ())))[1]
        values = [self.columns[key][page.rows] for key in reversed(along)]
        return page.rows[np.lexsort(values)] if values else page.rows

    def _offset_bins(self) -> Array:
        """Where shots lie between stations, few traces share an offset exactly."""
        offsets = self.columns["offset"]
        steps = np.abs(np.diff(offsets[self.index[0].rows]))
        step = np.median(steps[steps > 0]) if steps.any() else 1
        if len(np.unique(offsets)) <= 1.5 * (np.ptp(offsets) / step + 1):
            return offsets
        return np.asarray(np.round(np.floor(offsets / step + 0.5) * step, 3) + 0.0)
