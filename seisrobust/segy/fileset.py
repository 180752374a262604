"""Many files, read as one: those of a folder, or those that a pattern matches."""

import glob
import hashlib
import logging
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array, runs
from seisrobust.errors import InputError, SettingsError
from seisrobust.segy.layout import Overrides
from seisrobust.segy.reader import SeismicFile, Traces
from seisrobust.segy.replacing import holds_traces
from seisrobust.segy.samples import FORMATS

log = logging.getLogger(__name__)
_SUFFIXES = ".sgy", ".segy", ".seg", ".su"


def opened(source: Path, overrides: Overrides) -> SeismicFile:
    """A file, a folder or a pattern."""
    return FileSet(source, overrides) if _is_many(source) else SeismicFile(source, overrides)


def check_outside(sources: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse an output that is, or on the next run would be, one of an input's files."""
    for source in filter(_is_many, filter(None, sources)):
        for output in filter(None, outputs):
            if source.is_dir():
                is_among = output.resolve().parent == source.resolve() and _is_named_so(output)
            else:
                pattern = os.path.join(glob.escape(os.getcwd()), source)
                is_among = fnmatch(os.path.abspath(output), os.path.normpath(pattern))
                is_among &= "**" in pattern or len(output.absolute().parts) == len(
                    Path(pattern).parts
                )
            if is_among:
                raise SettingsError(f"{output}: it would be one of the inputs in {source}")


def in_natural_order(names: Iterable[str]) -> list[str]:
    """With 9 before 10."""

    def key(name: str) -> tuple[list[int | str], str]:
        parts = re.split(r"([0-9]+)", name.casefold())
        return [int(part) if at % 2 else part for at, part in enumerate(parts)], name

    return sorted(names, key=key)


class FileSet(SeismicFile):
    """It has the first file's text and binary headers. No file stays open."""

    def __init__(self, source: Path, overrides: Overrides) -> None:
        self._members: list[SeismicFile] = []
        doubts, first_with = Counter[str](), dict[str, str]()
        for name in _names(source):
            member = SeismicFile(Path(name), overrides, quiet=True)
            if self._members:
                _check_alike(self._members[0], member)
                member.share_layout(self._members[0])
            doubts.update(member.doubts)
            first_with = dict.fromkeys(member.doubts, name) | first_with
            self._members.append(member)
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
        return self._fill(raw, rows, SeismicFile.read_bytes)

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


def _is_many(source: Path) -> bool:
    return os.path.isdir(source) or (
        not os.path.lexists(source) and bool(re.search(r"[*?[]", str(source)))
    )


def _is_named_so(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def _names(source: Path) -> list[str]:
    """Hidden files and backups are never among them."""
    is_folder = source.is_dir()
    pattern = os.path.join(glob.escape(str(source)), "*") if is_folder else str(source)
    found = [
        each
        for each in glob.glob(pattern, recursive=True)
        if not (os.path.isdir(each) or each.endswith("~"))
    ]
    if is_folder:
        named = [each for each in found if _is_named_so(Path(each))]
        others = in_natural_order(each for each in {*found} - {*named} if holds_traces(Path(each)))
        if named and others:
            log.warning(
                f"{source}: {others[0]} and any like it ({len(others):,} in all) may hold traces, "
                f"and were left out for not ending in {', '.join(_SUFFIXES)}"
            )
        found = named or others
    if not found:
        raise InputError(
            f"{source}: {'it holds no SEG-Y or SU file' if is_folder else 'no file matches'}"
        )
    return in_natural_order(found)


def _traits(file: SeismicFile) -> Iterator[str]:
    layout = file.layout
    yield "SU" if layout.is_su else "SEG-Y"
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
