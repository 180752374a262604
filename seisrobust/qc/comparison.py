"""A file against its input and its reference, gather by gather."""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.errors import InputError
from seisrobust.qc.measures import Sums, decibels
from seisrobust.qc.summary import Facts
from seisrobust.qc.versions import Versions
from seisrobust.segy.index import Selection, plain
from seisrobust.segy.reader import SeismicFile

_MOST_TRACES = 640  # read or shown at once


class Comparison(Versions):
    def __init__(
        self,
        file: SeismicFile,
        before: SeismicFile | None,
        reference: SeismicFile | None,
        keys: tuple[str, ...] | None,
        select: Sequence[Selection] = (),
    ) -> None:
        super().__init__(file, filter(None, (before, reference)), keys, select)
        self.before, self.reference = before, reference
        self._sums, self._worst_part = np.zeros((len(self.index), len(Sums._fields))), []
        for at, group in enumerate(self.index):
            parts = np.array([self._measure(rows) for rows in _parts(group.rows)])
            self._sums[at] = parts.sum(axis=0)
            totals = Sums(*parts.T)
            self._worst_part.append(int(np.argmax(totals.error if reference else totals.removed)))
        if reference and not Sums(*self._sums.sum(axis=0)).signal:
            raise InputError(f"{reference.name}: the reference is all zeros, so there is no S/N")
        self.gathers = [self._facts(Sums(*sums)) for sums in self._sums.tolist()]

    def facts(self) -> Facts:
        if not self._partners:
            return {}
        gathers = [
            {"key": plain(group.key)} | facts
            for group, facts in zip(self.index, self.gathers, strict=True)
        ]
        matched = min(int((rows[self.chosen] >= 0).sum()) for rows in self._partners.values())
        total = self._facts(Sums(*self._sums.sum(axis=0).tolist()))
        return total | {"matched_traces": matched, "gathers": gathers}

    def rms(self) -> Array:
        sizes = np.array([len(group.rows) for group in self.index]) * self.file.layout.samples
        return np.sqrt(self._sums[:, Sums._fields.index("output")] / sizes)

    def shown(self, at: int) -> Array:
        """The rows of a gather, or of the part of a large one that lost most."""
        return _parts(self.index[at].rows)[self._worst_part[at]]

    def pictures(self, rows: Array) -> dict[str, Array]:
        after = self._doubles(self.file, rows)
        if self.before:
            before = self._doubles(self.before, rows)
            return {"Before": before, "After": after, "Removed": before - after}
        if self.reference:
            reference = self._doubles(self.reference, rows)
            return {"Reference": reference, "Data": after, "Difference": after - reference}
        return {"Data": after}

    def _doubles(self, file: SeismicFile, rows: Array) -> Array:
        return self.samples(file, rows).astype(np.float64)

    def _measure(self, rows: Array) -> Sums:
        after = self._doubles(self.file, rows)
        sums = Sums(output=energy(after))
        if self.before:
            sums = Sums.of_change(before := self._doubles(self.before, rows), after)
        if self.reference:
            clean = self._doubles(self.reference, rows)
            known = self.partners(self.reference, rows) >= 0
            sums = sums._replace(signal=energy(clean), error=energy((after - clean)[known]))
            if self.before:
                sums = sums._replace(input_error=energy((before - clean)[known]))
        return sums

    def _facts(self, sums: Sums) -> Facts:
        facts = sums.change if self.before else {}
        if self.reference:
            facts["snr_db"] = decibels(sums.signal, sums.error)
        if self.before and self.reference:
            facts["input_snr_db"] = decibels(sums.signal, sums.input_error)
        return facts


def _parts(rows: Array) -> list[Array]:
    return np.array_split(rows, -(-len(rows) // _MOST_TRACES))
