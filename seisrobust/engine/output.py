"""Output files that appear only when whole, and that two jobs cannot write at once."""

import errno
import fcntl
import hashlib
import itertools
import logging
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Protocol, Self

import numpy as np

from seisrobust.arrays import Array, consecutive
from seisrobust.errors import InputError, SettingsError
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)
_RELEASE_BYTES = 2**26
# Whether a file that is there must outlive the one, open at that descriptor, that replaces it.
Precious = Callable[[Path, int], bool]


def check_distinct(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse an output that is an input or another output, under any name."""
    taken = [(path, "the input") for path in inputs if path and path != PIPE]
    paths = [path for path in outputs if path]
    if paths.count(PIPE) > 1:
        raise SettingsError("only one output can go to standard output")
    for path in (path for path in paths if path != PIPE):
        working = [
            sibling(Path(os.path.realpath(path)), each)
            for each in ("partial", "journal", "next", "scratch")
        ]
        for own, (other, role) in itertools.product([path, *working], taken):
            both_exist = os.path.exists(own) and os.path.exists(other)
            if os.path.realpath(own) == os.path.realpath(other) or (
                both_exist and own.samefile(other)
            ):
                what = "the output" if own is path else "its working file"
                raise SettingsError(f"{path}: {what} is the same file as {role} {other}")
        taken += [(path, "the output"), *((each, "the working file") for each in working)]


def sibling(path: Path, suffix: str) -> Path:
    name = path.name
    if len(os.fsencode(name)) > 200:  # leave room for the suffix
        name = hashlib.sha256(os.fsencode(name)).hexdigest()
    return path.parent / f".{name}.{suffix}"


def sync_folder(folder: Path) -> None:
    """Until then, a power cut can undo a rename. Some file systems cannot do it."""
    with suppress(OSError), ExitStack() as stack:
        stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
        os.fsync(descriptor)


def set_aside(path: Path, name: str) -> None:
    """Give a file the first free name of NAME.~1~, NAME.~2~ and so on."""
    stem = os.fsdecode(os.fsencode(path.name)[:240])
    backups = (path.with_name(f"{stem}.~{number}~") for number in itertools.count(1))
    backup = path.rename(next(each for each in backups if not os.path.lexists(each)))
    log.warning(f"{name} held other data, which is now in {backup.name}; --overwrite skips that")


class PendingFile:
    """A hidden file beside `path` that takes its name on `commit`, and is removed otherwise."""

    def __init__(self, path: Path, is_precious: Precious | None = None, name: str = "") -> None:
        self.name, self.path = name or str(path), Path(os.path.realpath(path))
        self._committed, self._is_precious = False, is_precious
        if path == PIPE:
            raise SettingsError("only traces can go to standard output")
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{path}: the output must be a regular file")
        if not self.path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        self._partial = sibling(self.path, "partial")
        with self._naming_faults():
            self.descriptor = self._open_locked()
        self.keep = os.fstat(self.descriptor).st_size > 0  # unfinished work, left for a later run

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if not (self._committed or self.keep):
            self._partial.unlink(missing_ok=True)
        os.close(self.descriptor)

    def truncate(self, size: int = 0) -> None:
        with self._naming_faults():
            os.ftruncate(self.descriptor, size)

    def require_space(self, size: int) -> None:
        needed = size - os.fstat(self.descriptor).st_blocks * 512
        if needed > (free := shutil.disk_usage(self.path.parent).free):
            raise InputError(
                f"{self.name}: no space on the disk: it needs {needed / 1e6:,.1f} MB "
                f"and {free / 1e6:,.1f} MB are free"
            )

    def write(self, data: bytes | memoryview, offset: int = 0) -> None:
        with self._naming_faults():
            while len(data):
                written = os.pwrite(self.descriptor, data, offset)
                data, offset = data[written:], offset + written

    def fill(self, content: bytes) -> None:
        """Make `content` the whole of the file."""
        self.keep = False
        self.truncate()
        self.write(content)

    def commit(self) -> None:
        with self._naming_faults():
            os.fsync(self.descriptor)
            if self.path.exists():
                shutil.copymode(self.path, self._partial)
                if self._is_precious and self._is_precious(self.path, self.descriptor):
                    set_aside(self.path, self.name)
            self._partial.replace(self.path)
        self._committed = True
        sync_folder(self.path.parent)

    def _open_locked(self) -> int:
        # A POSIX lock works over NFS, and dies with its process whatever children live on.
        descriptor = os.open(self._partial, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have renamed the file between our open and our lock.
            if os.path.samestat(os.fstat(descriptor), self._partial.stat()):
                return descriptor
        except OSError as cause:
            if cause.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                return descriptor  # a file system without locks
        os.close(descriptor)
        raise InputError(f"{self.name}: another job is writing this output")

    @contextmanager
    def _naming_faults(self) -> Iterator[None]:
        try:
            yield
        except OSError as cause:
            raise InputError(f"{self.name}: cannot write: {cause.strerror or cause}") from None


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


class RowWriter(PendingFile):
    """Puts rows anywhere after the start of a pending file: records, or rows of their bytes."""

    def __init__(self, path: Path, form: Format, is_precious: Precious | None = None) -> None:
        super().__init__(path, is_precious)
        self._form, self._released = form, 0
        self._library: Library | None = None

    def __exit__(self, *error: Any) -> None:
        super().__exit__(*error)
        if self._library:  # only now, since closing any descriptor of a file gives up its lock
            self._library.close()

    def begin(self, afresh: bool) -> None:
        """Drop the work of an earlier run, or keep its whole rows."""
        rows = (os.fstat(self.descriptor).st_size - self.offset(0)) // self._form.row_bytes
        self.keep = not afresh
        self.truncate(0 if afresh else self.offset(rows))
        with self._naming_faults():
            self._library = self._form.writer(self._partial, began=not afresh)

    def offset(self, row: int) -> int:
        return self._form.start + row * self._form.row_bytes

    def put(self, rows: Array, records: Array) -> None:
        if not (self._library and records.dtype.names):
            return self._put_bytes(
                rows, self._form.packed(records) if records.dtype.names else records
            )
        with self._naming_faults():
            try:
                self._library.put(rows, records)
            except OSError:  # the library may not say why, and the same write by us will
                self._put_bytes(rows, np.zeros((len(rows), self._form.row_bytes), np.uint8))
                raise

    def _put_bytes(self, rows: Array, raw: Array) -> None:
        for first, stop in consecutive(rows).tolist():
            self.write(raw[first:stop].reshape(-1).data, self.offset(int(rows[first])))

    def release(self, count: int) -> None:
        """Send the first `count`, which are final, to the disk, and out of the page cache.

        That leaves `commit` little to wait for, and the cache to the input.
        """
        size = self.offset(count) // _RELEASE_BYTES * _RELEASE_BYTES
        if size > self._released and hasattr(os, "posix_fadvise"):
            os.posix_fadvise(self.descriptor, 0, size, os.POSIX_FADV_DONTNEED)
            self._released = size

    def get(self, rows: Array) -> bytes:
        size = self._form.row_bytes
        return b"".join(
            os.pread(self.descriptor, size * (stop - first), self.offset(int(rows[first])))
            for first, stop in consecutive(rows).tolist()
        )

    def complete(self, count: int, head: bytes, tail: bytes) -> None:
        self.write(head)
        self.truncate(self.offset(count))
        self.write(tail, self.offset(count))
