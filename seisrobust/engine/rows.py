"""Files of rows of one size, which the command and its workers write into."""

import os
from pathlib import Path
from typing import Any, Protocol

from seisrobust.arrays import Array, consecutive
from seisrobust.engine.output import PendingFile, Precious, naming_faults, write_at

_RELEASE_BYTES = 2**26


class Library(Protocol):
    """Has a file open, and writes records into it."""

    def put(self, rows: Array, records: Array) -> None: ...
    def close(self) -> None: ...


class Format(Protocol):
    """A file of rows of one size after some `start`."""

    @property
    def start(self) -> int: ...
    @property
    def row_bytes(self) -> int: ...
    def writer(self, path: Path, began: bool) -> Library | None: ...
    def packed(self, records: Array) -> Array: ...


class Rows:
    """Of an open file. It takes records, or rows of their bytes."""

    def __init__(self, name: str, descriptor: int, form: Format) -> None:
        self.name, self.descriptor, self.form = name, descriptor, form
        self.library: Library | None = None

    def offset(self, row: int) -> int:
        return self.form.start + row * self.form.row_bytes

    def put(self, rows: Array, records: Array) -> None:
        with naming_faults(self.name):
            if not records.dtype.names:
                return self._put_bytes(rows, records)
            if not self.library:
                return self._put_bytes(rows, self.form.packed(records))
            try:
                self.library.put(rows, records)
            except OSError:  # the library may not say why, and the same write by us will
                self._put_bytes(rows, self.form.packed(records))
                raise

    def get(self, rows: Array) -> bytes:
        size = self.form.row_bytes
        return b"".join(
            os.pread(self.descriptor, size * (stop - first), self.offset(int(rows[first])))
            for first, stop in consecutive(rows).tolist()
        )

    def _put_bytes(self, rows: Array, raw: Array) -> None:
        for first, stop in consecutive(rows).tolist():
            data = raw[first:stop].reshape(-1).data
            write_at(self.descriptor, data, self.offset(int(rows[first])))


class RowWriter(PendingFile, Rows):
    """Puts rows anywhere after the start of a pending file."""

    def __init__(self, path: Path, form: Format, is_precious: Precious | None = None) -> None:
        PendingFile.__init__(self, path, is_precious)
        Rows.__init__(self, self.name, self.descriptor, form)
        self._released = 0

    def __exit__(self, *error: Any) -> None:
        super().__exit__(*error)
        if self.library:  # only now, since closing any descriptor of a file gives up its lock
            self.library.close()

    def begin(self, afresh: bool) -> None:
        """Drop the work of an earlier run, or keep its whole rows."""
        size = os.fstat(self.descriptor).st_size
        if not afresh:
            self.truncate(self.offset((size - self.offset(0)) // self.form.row_bytes))
        elif size:
            self.renew()
        self.keep = not afresh
        with naming_faults(self.name):
            self.library = self.form.writer(self.partial, began=not afresh)

    def release(self, count: int) -> None:
        """Send the first `count`, which are final, to the disk, and out of the page cache.

        That leaves `commit` little to wait for, and the cache to the input.
        """
        size = self.offset(count) // _RELEASE_BYTES * _RELEASE_BYTES
        if size > self._released and hasattr(os, "posix_fadvise"):
            os.posix_fadvise(self.descriptor, 0, size, os.POSIX_FADV_DONTNEED)
            self._released = size

    def complete(self, count: int, head: bytes, tail: bytes) -> None:
        self.write(head)
        self.truncate(self.offset(count))
        self.write(tail, self.offset(count))
