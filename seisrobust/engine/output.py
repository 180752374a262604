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
from typing import Self

from seisrobust.errors import InputError, SettingsError
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)
# Whether a file that is there must outlive the one, open at that descriptor, that replaces it.
Precious = Callable[[Path, int], bool]
_reserved: set[Path] = set()  # by this process


def check_distinct(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse an output that is an input or another output, under any name."""
    taken = [(path, "the input") for path in inputs if path and path != PIPE]
    paths = [path for path in outputs if path]
    if paths.count(PIPE) > 1:
        raise SettingsError("only one output can go to standard output")
    for path in (path for path in paths if path != PIPE):
        working = [
            sibling(Path(os.path.realpath(path)), each)
            for each in ("partial", "journal", "next", "run", "scratch", "held")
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


@contextmanager
def naming_faults(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as cause:
        raise InputError(f"{name}: cannot write: {cause.strerror or cause}") from None


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    while len(data):
        written = os.pwrite(descriptor, data, offset)
        data, offset = data[written:], offset + written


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
        claim = sibling(self.path, "held")
        if self.path not in _reserved and sibling(claim, "partial").exists():
            with PendingFile(claim, name=self.name):  # refused if that job still runs
                pass
        self.partial = sibling(self.path, "partial")
        with naming_faults(self.name):
            self.descriptor = self._open_locked(self.partial)
        self.keep = os.fstat(self.descriptor).st_size > 0  # unfinished work, left for a later run

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if not (self._committed or self.keep):
            self.partial.unlink(missing_ok=True)
        os.close(self.descriptor)

    def truncate(self, size: int = 0) -> None:
        with naming_faults(self.name):
            os.ftruncate(self.descriptor, size)

    def require_space(self, size: int) -> None:
        needed = size - os.fstat(self.descriptor).st_blocks * 512
        if needed > (free := shutil.disk_usage(self.path.parent).free):
            raise InputError(
                f"{self.name}: no space on the disk: it needs {needed / 1e6:,.1f} MB "
                f"and {free / 1e6:,.1f} MB are free"
            )

    def write(self, data: bytes | memoryview, offset: int = 0) -> None:
        with naming_faults(self.name):
            write_at(self.descriptor, data, offset)

    def fill(self, content: bytes) -> None:
        """Make `content` the whole of the file."""
        self.keep = False
        self.truncate()
        self.write(content)

    def commit(self) -> None:
        with naming_faults(self.name):
            os.fsync(self.descriptor)
            if self.path.exists():
                shutil.copymode(self.path, self.partial)
                if self._is_precious and self._is_precious(self.path, self.descriptor):
                    set_aside(self.path, self.name)
            self.partial.replace(self.path)
        self._committed = True
        sync_folder(self.path.parent)

    def _open_locked(self, path: Path) -> int:
        # A POSIX lock works over NFS, and dies with its process whatever children live on.
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1)  # byte 1 is for workers
            # The last holder may have renamed the file between our open and our lock.
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        except OSError as cause:
            if cause.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
                return descriptor  # a file system without locks
        os.close(descriptor)
        raise InputError(f"{self.name}: another job is writing this output")

    def renew(self) -> None:
        """Go on in a new file, since whoever wrote the old one may still have it open."""
        with naming_faults(self.name):
            fresh = self._open_locked(name := sibling(self.path, "next"))
            os.ftruncate(fresh, 0)
            name.replace(self.partial)
        os.close(self.descriptor)
        self.descriptor = fresh


@contextmanager
def reserved(path: Path) -> Iterator[None]:
    """Keep other jobs from writing a file that this one will write, and may then read."""
    with PendingFile(path) as probe:
        real = probe.path
    with PendingFile(sibling(real, "held"), name=str(path)):
        _reserved.add(real)
        try:
            yield
        finally:
            _reserved.remove(real)
