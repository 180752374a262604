"""Rows to standard output, in order, as soon as all before them have come."""

import os
import sys
import tempfile
from typing import Self

from seisrobust.arrays import Array, consecutive
from seisrobust.engine.rows import Format
from seisrobust.errors import PipeClosed, SettingsError


class PipeWriter:
    """Rows that come early wait in a temporary file."""

    def __init__(self, form: Format) -> None:
        if sys.stdout.isatty():
            raise SettingsError("traces are binary, and standard output is a terminal; redirect it")
        self._form, self._row_bytes, self._sent = form, form.row_bytes, 0
        self._waiting: dict[int, tuple[int, int]] = {}  # by first row: where they are, and how many

    def __enter__(self) -> Self:
        self._spool = tempfile.TemporaryFile()
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def put(self, rows: Array, records: Array) -> None:
        raw = self._form.packed(records) if records.dtype.names else records
        for first, stop in consecutive(rows).tolist():
            if rows[first] == self._sent:
                self._send(raw[first:stop].tobytes())
            else:
                self._waiting[int(rows[first])] = self._spool.seek(0, os.SEEK_END), stop - first
                self._spool.write(raw[first:stop].tobytes())
            while self._sent in self._waiting:
                at, count = self._waiting.pop(self._sent)
                self._spool.seek(at)
                self._send(self._spool.read(count * self._row_bytes))
        if not self._waiting:
            self._spool.truncate(0)

    def _send(self, data: bytes) -> None:
        try:
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        except BrokenPipeError:
            raise PipeClosed from None
        self._sent += len(data) // self._row_bytes
