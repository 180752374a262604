"""A file and other versions of it, matched trace by trace, and cut into pages that can be shown."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, label, zero_non_finite
from seisrobust.errors import InputError
from seisrobust.qc import matching
from seisrobust.segy.index import GatherIndex, Selection, all_match
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Grouping, NothingSelected, gather_keys

_MOST_TRACES, _MOST_SAMPLES = 1200, 2**22  # on a page
_FEWEST_CHANNELS = 4


class Page(NamedTuple):
    """A gather, or one of the `parts` of a large one."""

    key: dict[str, float]
    rows: Array
    part: int = 0
    parts: int = 1

    @property
    def label(self) -> str:
        return label(self.key) + f", part {self.part + 1} of {self.parts}" * (self.parts > 1)


class Versions:
    def __init__(
        self,
        file: SeismicFile,
        others: Iterable[SeismicFile],
        keys: tuple[str, ...] | None = None,
        select: Sequence[Selection] = (),
    ) -> None:
        self.file = file
        self.columns = file.columns({*matching.KEYS, *(keys or ()), *(e.key for e in select)})
        self.keys = gather_keys(file, self.columns, Grouping(keys))[0]
        self.chosen = all_match(select, self.columns, file.traces)
        if not self.chosen.any():
            raise NothingSelected(f"{file.name}: --select matches no trace")
        self.index = GatherIndex(self.columns, self.keys, self.chosen)
        if not len(self.index):
            raise InputError(f"{file.name}: it holds only auxiliary traces")
        self._partners = {each: matching.partners(file, self.columns, each) for each in others}

    def partners(self, file: SeismicFile, rows: Array) -> Array:
        """The rows that match these in one of the files, or -1."""
        return rows if file is self.file else self._partners[file][rows]

    def samples(self, file: SeismicFile, rows: Array) -> Array:
        """Of the traces that match these rows, with zeros for what is absent or not finite."""
        samples = file.read_or_blank(self.partners(file, rows)).samples()
        zero_non_finite(samples)
        return samples

    @property
    def most_traces(self) -> int:
        """On a page."""
        return int(np.clip(_MOST_SAMPLES // self.file.layout.samples, 1, _MOST_TRACES))

    def by_shot(self) -> tuple[tuple[str, ...], list[Page]]:
        """The keys and pages of its shots, however it is sorted; or if it has none, its own."""
        if self.keys and self.keys[0] != "fldr" and np.ptp(self.columns["offset"]):
            keys = gather_keys(self.file, self.columns, Grouping(("fldr",)))[0]
            shots = GatherIndex(self.columns, keys, self.chosen)
            if len(shots) > 1 and np.median(shots.sizes) >= _FEWEST_CHANNELS:
                return keys, sorted(self.pages(shots), key=lambda page: [*page.key.values()])
        return self.keys, self.pages(self.index)

    def pages(self, index: GatherIndex) -> list[Page]:
        most = self.most_traces
        return [
            Page(group.key, rows, part, parts)
            for group in index
            if (parts := -(-len(group.rows) // most))
            for part, rows in enumerate(np.array_split(group.rows, parts))
        ]
