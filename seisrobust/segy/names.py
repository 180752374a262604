"""Which files a folder or a pattern stands for, now and after a job has written its outputs."""

import glob
import logging
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

from seisrobust.errors import InputError, SettingsError
from seisrobust.segy.replacing import holds_traces

log = logging.getLogger(__name__)
_SUFFIXES = ".sgy", ".segy", ".seg", ".su"
_OF_SEG2 = ".sg2", ".seg2"
_OF_NO_TRACES = ".csv", ".txt", ".json", ".jsonl", ".log", ".html", ".png", ".pdf"
_WILD = re.compile(r"[*?[]")


def is_many(source: Path) -> bool:
    return os.path.isdir(source) or (
        not os.path.lexists(source) and bool(_WILD.search(str(source)))
    )


def members(source: Path) -> list[str]:
    """In natural order. Hidden files and backups are never among them."""
    _check_readable(source)
    found = _matches(source)
    if source.is_dir():
        named = [*filter(_is_named_so, found)]
        others = in_natural_order(each for each in {*found} - {*named} if holds_traces(Path(each)))
        if named and others:
            log.warning(
                f"{source}: {others[0]} and any like it ({len(others):,} in all) may hold traces, "
                f"and were left out for not ending in {', '.join(_SUFFIXES)}"
            )
        found = named or _with_damaged(others, found)
    if not found:
        cause = "it holds no SEG-Y, SU or SEG-2 file" if source.is_dir() else "no file matches"
        raise InputError(f"{source}: {cause}")
    return in_natural_order(found)


def _with_damaged(records: list[str], found: list[str]) -> list[str]:
    """A file that is named as the records are is one of them, even if it cannot be read."""

    def pattern(name: str) -> str:
        is_marked = Path(name).suffix.lower() in _OF_SEG2
        return "SEG-2" if is_marked else re.sub(r"[0-9]+", "0", name.casefold())

    patterns = {*map(pattern, records)}
    return [each for each in found if pattern(each) in patterns]


def in_natural_order(names: Iterable[str]) -> list[str]:
    """With 9 before 10."""

    def key(name: str) -> tuple[list[int | str], str]:
        parts = re.split(r"([0-9]+)", name.casefold())
        return [int(part) if at % 2 else part for at, part in enumerate(parts)], name

    return sorted(names, key=key)


def check_outside(sources: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse an output that is, or on the next run would be, one of an input's files."""
    for source in filter(is_many, filter(None, sources)):
        pattern, found = _pattern(source), _matches(source)
        has_names = any(map(_is_named_so, found))
        if source.is_dir():
            found = [e for e in found if (_is_named_so(e) if has_names else holds_traces(Path(e)))]
        taken = {*map(_identity, found)}
        folders = {*map(os.path.realpath, _folders(pattern.parent))}
        for output in filter(None, outputs):
            is_among = _identity(output) in taken
            for path in (output, Path(os.path.realpath(output))):
                is_seen = os.path.realpath(path.parent) in folders and _is_match(path, pattern.name)
                may_hold_traces = not has_names and path.suffix.lower() not in _OF_NO_TRACES
                is_among |= is_seen and (
                    not source.is_dir() or _is_named_so(path) or may_hold_traces
                )
            if is_among:
                raise SettingsError(f"{output}: it would be one of the inputs in {source}")


def _pattern(source: Path) -> Path:
    if source.is_dir():
        return Path(glob.escape(str(source)), "*")
    return source / "*" if source.name == "**" else source


def _matches(source: Path) -> list[str]:
    found = glob.glob(str(_pattern(source)), recursive=True)
    return [each for each in found if not (os.path.isdir(each) or each.endswith("~"))]


def _is_match(path: Path, pattern: str) -> bool:
    is_hidden = path.name.startswith(".") and not pattern.startswith(".")
    return fnmatchcase(path.name, pattern) and not (is_hidden or path.name.endswith("~"))


def _folders(pattern: Path) -> list[str]:
    start = "" if pattern.is_absolute() else "./"  # or ** would leave out where it starts
    return glob.glob(f"{start}{pattern}/", recursive=True)


def _check_readable(source: Path) -> None:
    """A search passes over a folder that it may not read."""
    for part in (pattern := _pattern(source), *pattern.parents):
        access = os.X_OK | (os.R_OK if _WILD.search(part.name) else 0)
        for folder in _folders(part.parent) + (_folders(part) if part.name == "**" else []):
            if not os.access(folder, access):
                raise InputError(f"{source}: the folder {Path(folder)} may not be read")


def _is_named_so(path: str | Path) -> bool:
    return Path(path).suffix.lower() in _SUFFIXES


def _identity(path: str | Path) -> object:
    """The same for all names of one file."""
    with suppress(OSError):
        return (status := os.stat(path)).st_dev, status.st_ino
    return os.path.realpath(path)
