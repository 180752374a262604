"""Processes that need the same kernel take turns, so that only the first compiles it."""

import errno
import fcntl
import logging
import mmap
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

log = logging.getLogger(__name__)
_PATIENCE, _POLL = 120, 0.02  # seconds; the process that holds a claim may have been stopped
_told = mmap.mmap(-1, 1)  # shared with forked workers, so that a job says it once


@contextmanager
def claimed(paths: Sequence[Path]) -> Iterator[None]:
    """A lock beside the first of them where one can be made. Without one, it simply goes on."""
    with ExitStack() as stack:
        for path in paths:
            with suppress(OSError):
                path.parent.mkdir(parents=True, exist_ok=True)
                _wait_for(stack.enter_context(path.with_suffix(".lock").open("ab")))
                break
        yield


def _wait_for(file: BinaryIO) -> None:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        try:
            return fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as cause:
            if cause.errno not in (errno.EACCES, errno.EAGAIN):
                return
        say_compiling()
        time.sleep(_POLL)


def say_compiling() -> None:
    if sys.stderr.isatty() and not _told[0]:
        _told[0] = 1
        log.info("compiling this method, which takes up to half a minute, and is done only once")
