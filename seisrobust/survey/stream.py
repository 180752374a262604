"""SU traces on standard input, cut into small files of whole gathers."""

import itertools
import logging
import os
import select
import sys
import weakref
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array, label
from seisrobust.errors import InputError, SettingsError
from seisrobust.segy import text
from seisrobust.segy.headers import HEADER_BYTES, Headers
from seisrobust.segy.index import is_auxiliary
from seisrobust.segy.layout import Overrides
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import guess
from seisrobust.survey.gathers import Grouping

log = logging.getLogger(__name__)
NAME = "standard input"
_READ_BYTES, _PART_BYTES = 2**20, 2**21
_PATIENCE = 0.1  # seconds without input, after which the gathers that are whole go ahead
_TO_GUESS = 64, 20_000  # traces: the fewest, and the most, that the gather's keys are guessed from


class Stream:
    """With no `grouping`, or no keys that make a gather, all of the input is one part."""

    def __init__(self, folder: Path, overrides: Overrides, grouping: Grouping | None) -> None:
        if sys.stdin.isatty():
            raise SettingsError(f"{NAME} is a terminal; pipe SU traces in")
        self._folder, self._overrides, self._grouping = folder, overrides, grouping
        self._buffer, self._ended, self._count = bytearray(), False, itertools.count()
        self._seen: set[tuple[float, ...]] = set()
        self._traces = 0
        self.keys = grouping.gather if grouping else ()
        self.notices: list[str] = []

    def parts(self) -> Iterator[SeismicFile | None]:
        """None stands for a pause in the input."""
        size = self._trace_bytes() if self.keys != () else 0
        wanted = _PART_BYTES
        while size and self.keys != () and not self._ended:
            is_ready = bool(select.select([sys.stdin], [], [], _PATIENCE)[0])
            if is_ready:
                self._read()
            if not is_ready or len(self._buffer) >= wanted:
                count = self._whole_gathers(size, is_ready)
                part = self._part(count * size) if count else None
                wanted = max(_PART_BYTES, 2 * len(self._buffer))
                yield part
                if not (is_ready or count):
                    select.select([sys.stdin], [], [], 2 * _PATIENCE)
        if size and self._ended and self._traces and len(self._buffer) % size:
            if not self._overrides.salvage:
                whole = self._traces + len(self._buffer) // size
                raise InputError(
                    f"{NAME}: cut short inside trace {whole + 1}, after {whole} whole traces"
                )
            log.warning(f"{NAME}: cut short inside its last trace; using the others")
            del self._buffer[-(len(self._buffer) % size) :]
        if self._buffer or not self._traces:
            yield self._part(None)

    def _read(self) -> None:
        more = os.read(sys.stdin.fileno(), _READ_BYTES)
        self._buffer += more
        self._ended = not more

    def _holds(self, size: int) -> bool:
        while len(self._buffer) < size and not self._ended:
            self._read()
        return len(self._buffer) >= size

    def _trace_bytes(self) -> int:
        """By the byte order in which the second header is like the first; 0 if neither is."""
        if not self._holds(HEADER_BYTES) or text.is_text(bytes(self._buffer[:HEADER_BYTES])):
            return 0
        stated = bytes(self._buffer[114:118])
        for samples in sorted(
            {int.from_bytes(stated[:2], "big"), int.from_bytes(stated[:2], "little")}
        ):
            size = HEADER_BYTES + 4 * samples
            if (
                samples
                and self._holds(size + 118)
                and self._buffer[size + 114 : size + 118] == stated
            ):
                return size
        return 0

    def _whole_gathers(self, size: int, is_ready: bool) -> int:
        """How many of the traces in hand come before the last gather."""
        if (count := len(self._buffer) // size) < 2:
            return 0
        raw = np.frombuffer(bytes(self._buffer[: count * size]), np.uint8).reshape(count, size)
        if not self._overrides.endian:
            self._overrides = replace(
                self._overrides, endian=self._file(raw.tobytes()).layout.endian
            )
        headers = Headers(
            raw[:, :HEADER_BYTES], ">" if self._overrides.endian == "big" else "<", True
        )
        if len(odd := np.flatnonzero(headers["ns"] != (size - HEADER_BYTES) // 4)):
            raise InputError(
                f"{NAME}: its traces are of varying length, from trace {self._traces + odd[0] + 1}"
            )
        keys = self.keys
        if keys is None:
            assert self._grouping
            columns = {
                key: headers.physical(key) for key in (*guess.EVIDENCE, *self._grouping.axis)
            }
            keys, self.notices = guess.default_keys(columns, self._grouping.axis, 0)
            keys = tuple(key for key in keys if key != guess.REPEAT)
            if not keys or (is_ready and count < _TO_GUESS[0]):
                self.keys = () if count > _TO_GUESS[1] else None
                return 0
        seismic = np.flatnonzero(~is_auxiliary(headers["trid"]))
        changes = seismic[1:][np.diff(self._values(headers, keys)[seismic], axis=0).any(axis=1)]
        if len(changes):
            self.keys = keys
        # Auxiliary traces go with the gather that follows them.
        return int(seismic[seismic < changes[-1]][-1]) + 1 if len(changes) else 0

    def _values(self, headers: Headers, keys: tuple[str, ...]) -> Array:
        return np.column_stack([headers.physical(key) for key in keys if key != guess.COMPONENT])

    def _part(self, size: int | None) -> SeismicFile:
        """Of so many bytes, or of all that are still to come."""
        part = self._file(self._buffer[:size], rest=size is None)
        del self._buffer[:size]
        if self.keys and (size or self._traces):
            headers = part.layout.headers(part.read_bytes(np.arange(part.traces)))
            values = self._values(headers, self.keys)[~is_auxiliary(headers["trid"])]
            for key in map(
                tuple, values[np.diff(values, axis=0, prepend=np.nan).any(axis=1)].tolist()
            ):
                if key in self._seen:
                    named = label(dict(zip(self.keys, key, strict=False)))
                    raise InputError(
                        f"{NAME}: gather {named} comes back later; a pipe must bring each gather "
                        "whole, so sort it first"
                    )
                self._seen.add(key)
        self._traces += part.traces
        self._overrides = replace(self._overrides, opposite_tail=part.layout.opposite_tail)
        return part

    def _file(self, content: bytes | bytearray, rest: bool = False) -> SeismicFile:
        path = self._folder / f"{next(self._count)}.su"
        with path.open("wb") as file:
            file.write(content)
            while rest and not self._ended and (more := os.read(sys.stdin.fileno(), _READ_BYTES)):
                file.write(more)
        part = SeismicFile(path, self._overrides, NAME)
        weakref.finalize(part, path.unlink, missing_ok=True).atexit = False
        return part
