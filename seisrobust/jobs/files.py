"""How every command opens its inputs, and guards what lies at its outputs' paths."""

import hashlib
import logging
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from seisrobust.engine import output
from seisrobust.errors import InputError
from seisrobust.segy.fileset import opened
from seisrobust.segy.layout import Overrides
from seisrobust.segy.names import check_outside, is_many
from seisrobust.segy.reader import SeismicFile
from seisrobust.segy.replacing import holds_other_data, is_log
from seisrobust.survey.gathers import Grouping
from seisrobust.survey.stream import Stream
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)
_MOST_HASHED = 2**26  # bytes


def open_input(source: Path, overrides: Overrides, stack: ExitStack) -> SeismicFile:
    """Standard input is first copied to a temporary file, which lasts as long as the `stack`."""
    if source == PIPE:
        return next(filter(None, open_stream(overrides, None, stack).parts()))
    return opened(source, overrides)


def open_stream(overrides: Overrides, grouping: Grouping | None, stack: ExitStack) -> Stream:
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="seisrobust-"))
    return Stream(Path(folder), overrides, grouping)


def check_distinct(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    output.check_distinct(inputs, outputs)
    check_outside(inputs, [each for each in outputs if each != PIPE])


def require(path: Path) -> None:
    if not (path.exists() or is_many(path)):
        raise InputError(f"{path}: No such file or directory")


def stamp(path: Path) -> object:
    """The same for as long as a file is: a table's content, or the size and time of more."""
    if not path.is_file():
        return None
    if (status := path.stat()).st_size > _MOST_HASHED:
        return status.st_size, status.st_mtime_ns
    return hashlib.sha256(path.read_bytes()).hexdigest()


def precious(overwrite: bool) -> output.Precious | None:
    """What to set aside at the path of an output of traces."""
    return None if overwrite else holds_other_data


def pending(path: Path, overwrite: bool) -> output.PendingFile:
    """For a table, a page or a picture."""
    return output.PendingFile(path, precious(overwrite))


def make_room_for_log(path: Path | None, overwrite: bool, resume: bool) -> None:
    """A resumed job adds to its log, and any other sets aside what is there."""
    if overwrite or not (path and path.is_file() and path.stat().st_size):
        return
    if not (resume and is_log(path)):
        output.set_aside(path, str(path))


def warn_of_milliseconds(file: SeismicFile, seconds: Mapping[str, float | None]) -> None:
    """Of options and settings that reach past the end of the records."""
    end = file.layout.samples * file.require_dt() + file.latest_delay
    for name, value in seconds.items():
        if value is not None and abs(value) > (end if name.startswith("-") else 4 * end):
            log.warning(
                f"{name} is in seconds, and {value:g} is past the end of the records in "
                f"{file.name}, at {end:g} s; was it meant in milliseconds?"
            )
