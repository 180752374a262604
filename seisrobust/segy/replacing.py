"""Whether a file that an output is about to replace holds data that would be lost."""

import os
from pathlib import Path

import numpy as np

from seisrobust.errors import InputError
from seisrobust.segy import text
from seisrobust.segy.foreign import foreign
from seisrobust.segy.headers import HEADER_BYTES
from seisrobust.segy.history import read_history
from seisrobust.segy.layout import Overrides, Probe

_BLOCK_BYTES, _HEADERS_COMPARED = 2**22, 64
_REPORTS = b'{"key": ', b"<!doctype html", b"\x89png", b"%pdf"


def holds_traces(path: Path) -> bool:
    """Of any format that is known here."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return bool(foreign(file.read(512)) or Probe(file.fileno()).detect(Overrides()))
    except (OSError, InputError):
        return False


def is_no_report(path: Path, _: int | None = None) -> bool:
    """Whether a file holds anything but a log, a page or a picture, which a job makes again."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return bool(start := file.read(32)) and not start.lower().startswith(_REPORTS)
    except OSError:
        return True


def holds_other_data(path: Path, new: int) -> bool:
    """Anything but nothing, the same bytes, or the same command's result on the same traces."""
    try:
        with path.open("rb") as file:
            old = file.fileno()
            if (size := os.fstat(old).st_size) != os.fstat(new).st_size:
                return size > 0
            blocks = range(0, size, _BLOCK_BYTES)
            return not (
                _is_rerun(old, new) or all(_agree(old, new, at, _BLOCK_BYTES) for at in blocks)
            )
    except (OSError, InputError):
        return True


def _is_rerun(old: int, new: int) -> bool:
    """Only SEG-Y can show that: its text header lists the commands that made it."""
    one, other = (
        [made.words[0] for made in read_history(os.pread(each, text.BYTES, 0))]
        for each in (old, new)
    )
    if not one or one != other:
        return False
    layout = (probe := Probe(new)).detect(Overrides())
    rows = np.linspace(0, probe.traces(layout) - 1, _HEADERS_COMPARED).astype(int).tolist()
    return all(
        _agree(old, new, layout.start + row * layout.trace_bytes, HEADER_BYTES) for row in rows
    )


def _agree(one: int, other: int, at: int, count: int) -> bool:
    return os.pread(one, count, at) == os.pread(other, count, at)
