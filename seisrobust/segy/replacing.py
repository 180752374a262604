"""Whether a file that an output is about to replace holds data that would be lost."""

import os
from pathlib import Path

from seisrobust.errors import InputError
from seisrobust.segy.foreign import foreign
from seisrobust.segy.layout import Overrides, Probe

_BLOCK_BYTES = 2**22
_LOG_BEGINS = b'{"key": '


def holds_traces(path: Path) -> bool:
    """Of any format that is known here."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return bool(foreign(file.read(512)) or Probe(file.fileno()).detect(Overrides()))
    except (OSError, InputError):
        return False


def is_log(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_LOG_BEGINS)) == _LOG_BEGINS


def holds_other_data(path: Path, new: int) -> bool:
    """Anything but nothing or the same bytes."""
    try:
        with path.open("rb") as file:
            old = file.fileno()
            if (size := os.fstat(old).st_size) != os.fstat(new).st_size:
                return size > 0
            blocks = range(0, size, _BLOCK_BYTES)
            return any(
                os.pread(old, _BLOCK_BYTES, at) != os.pread(new, _BLOCK_BYTES, at) for at in blocks
            )
    except (OSError, InputError):
        return True
