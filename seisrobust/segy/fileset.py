"""Many files, read as one: those of a folder, or those that a pattern matches."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array, runs
from seisrobust.errors import InputError
from seisrobust.segy.layout import Overrides
from seisrobust.segy.names import is_many, members
from seisrobust.segy.reader import SeismicFile, Traces
from seisrobust.segy.samples import FORMATS
from seisrobust.segy.seg2 import Seg2File, is_seg2
from seisrobust.segy.seg2_strings import number_in_name

log = logging.getLogger(__name__)


def opened(source: Path, overrides: Overrides) -> SeismicFile:
    """A file, a folder or a pattern."""
    return FileSet(source, overrides) if is_many(source) else _one(source, overrides)


def _one(path: Path, overrides: Overrides, quiet: bool = False) -> SeismicFile:
    return (Seg2File if is_seg2(path) else SeismicFile)(path, overrides, quiet=quiet)


class FileSet(SeismicFile):
    """It has the first file's text and binary headers. No file stays open."""

    def __init__(self, source: Path, overrides: Overrides) -> None:
        self._members = [_one(Path(name), overrides, quiet=True) for name in members(source)]
        if any(each.tail_votes > 0 for each in self._members):  # the others may not show it
            told = replace(overrides, opposite_tail=True)
            self._members = [
                each if each.tail_votes else _one(Path(each.name), told, quiet=True)
                for each in self._members
            ]
        doubts, first_with = Counter[str](), dict[str, str]()
        with_unit = next((each for each in self._members if each.length_unit), self._members[0])
        for member in self._members:
            _check_alike(self._members[0], member)
            _check_alike(with_unit, member)
            doubts.update(member.doubts)
            first_with = dict.fromkeys(member.doubts, member.name) | first_with
        _keep_records_apart(source, self._members)
        for member in self._members:
            member.share_layout(self._members[0])
        for doubt, count in doubts.items():
            log.warning(f"{first_with[doubt]}{f' and {count - 1:,} more' * (count > 1)}: {doubt}")

        vars(self).update(vars(self._members[0]))
        self.name = str(source)
        self.firsts: Array = np.cumsum([0, *(each.traces for each in self._members)])
        self.traces, self.size = int(self.firsts[-1]), sum(each.size for each in self._members)
        stamps = repr([(each.path.name, each.identity) for each in self._members])
        self.identity = hashlib.sha256(stamps.encode()).hexdigest()
        self.codes = frozenset().union(*(each.codes for each in self._members))
        self.latest_delay = max(each.latest_delay for each in self._members)
        self.fallback = next((each.fallback for each in self._members if each.fallback), None)
        self.stated_count = max(each.stated_count for each in self._members)
        log.info(f"{source}: {len(self._members):,} file(s), {self.traces:,} traces")

    def read(self, rows: Array) -> Traces:
        records = np.empty(len(rows), self.layout.record)
        return Traces(
            self._fill(records, rows, lambda file, own: file.read(own).records), self.layout
        )

    def read_bytes(self, rows: Array) -> Array:
        raw = np.empty((len(rows), self.layout.trace_bytes), np.uint8)
        return self._fill(raw, rows, lambda file, own: file.read_bytes(own))

    def check_unchanged(self, throughout: bool = True) -> None:
        """Each file is also checked as it is read."""
        for member in self._members if throughout else ():
            member.check_unchanged()

    def check_lengths(self, rows: Array) -> None:
        for member, _, own in self._shares(rows):
            member.check_lengths(own)

    def _fill(
        self, result: Array, rows: Array, read: Callable[[SeismicFile, Array], Array]
    ) -> Array:
        for member, places, own in self._shares(rows):
            member.check_unchanged()
            result[places] = read(member, own)
        return result

    def _shares(self, rows: Array) -> Iterator[tuple[SeismicFile, Array, Array]]:
        """Each file that holds some of `rows`: their places among those, and in it."""
        numbers = np.searchsorted(self.firsts, rows, "right") - 1
        order = np.argsort(numbers, kind="stable")
        for first, stop in runs(np.diff(numbers[order], prepend=-1) != 0):
            places = order[first:stop]
            number = numbers[places[0]]
            yield self._members[number], places, rows[places] - self.firsts[number]


def _keep_records_apart(source: Path, members: list[SeismicFile]) -> None:
    """A SEG-2 file is one record, whatever number it states."""
    records = [each for each in members if isinstance(each, Seg2File)]
    stated = [each.record_numbers for each in records]
    if any(len(each) > 1 for each in stated) or len(set().union(*stated)) == len(records):
        return
    numbers = [number_in_name(each.path) for each in records]
    origin = "the number in each file's name"
    if 0 in numbers or len(set(numbers)) < len(numbers):
        numbers = list(range(1, len(records) + 1))
        origin = "counted from 1, in the order of the names"
    for record, number in zip(records, numbers, strict=True):
        record.renumber(number)
    log.warning(f"{source}: some of its records state the same number, so fldr is {origin}")


def _traits(file: SeismicFile) -> Iterator[str]:
    layout = file.layout
    yield file.kind
    yield f"{FORMATS[layout.format].name} samples"
    yield f"{layout.endian}-endian samples"
    yield f"{layout.samples} samples a trace"
    yield f"an interval of {file.dt:.9g} s" if file.dt else "no sure interval"
    yield f"{layout.extra} extra headers a trace"
    yield f"bytes 181-240 in {'another' if layout.opposite_tail else 'its own'} byte order"


def _check_alike(first: SeismicFile, other: SeismicFile) -> None:
    pairs = [*zip(_traits(first), _traits(other), strict=True)]
    if first.length_unit and other.length_unit:
        pairs.append((f"lengths in {first.length_unit}", f"lengths in {other.length_unit}"))
    for ours, theirs in pairs:
        if ours != theirs:
            raise InputError(f"{other.name}: it has {theirs}, and {first.name} has {ours}")
