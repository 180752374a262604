"""Where numba keeps the kernels' machine code, and the care that its cache needs there."""

import fcntl
import hashlib
import logging
import mmap
import os
import sys
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event

log = logging.getLogger(__name__)
_PACKAGE = Path(__file__).parents[1]
_told = mmap.mmap(-1, 1)  # shared with forked workers, so that a job says it once


@cache
def folder() -> Path | None:
    """The first place that can be written, if there is one."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    places = [_PACKAGE / "__pycache__"]
    if home.is_absolute():
        places.append(home / "seisrobust")
    if numba.config.CACHE_DIR:
        places = [Path(numba.config.CACHE_DIR).absolute()]
    name = f"kernels-{_digest()}"
    for place in places:
        with suppress(OSError):
            (place / name).mkdir(parents=True, exist_ok=True)
            if os.access(place / name, os.W_OK):
                _prepare(place / name)
                return place / name
    log.info("compiled code cannot be saved for later runs; set NUMBA_CACHE_DIR to a folder for it")
    return None


def _digest() -> str:
    """Numba watches a kernel's own file, and would miss a change to one that it calls."""
    digest = hashlib.sha256(f"bounds checked: {bool(numba.config.BOUNDSCHECK)}".encode())
    for path in sorted(_PACKAGE.glob("*/*.py")):
        source = path.read_bytes()
        if path.parent.name == "kernels" or b"@kernel" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


def _prepare(folder: Path) -> None:
    for path in folder.glob("*/*.nb[ic]"):
        if not path.stat().st_size:  # as a power cut leaves it
            path.unlink(missing_ok=True)
    saving = ExitStack()
    event.register("numba:compile", _Compiling(folder / "lock", saving))
    event.register("numba:compiler_lock", _Saved(saving))


class _Compiling(event.Listener):  # type: ignore[misc]
    """Processes save in turn, or two could file different code under one name."""

    def __init__(self, lock: Path, saving: ExitStack) -> None:
        self._lock = lock
        self._saving = saving

    def on_start(self, started: Any) -> None:
        is_ours = started.data["dispatcher"].__module__.startswith("seisrobust.")
        if is_ours and sys.stderr.isatty() and not _told[0]:
            _told[0] = 1
            log.info(
                "compiling this method, which takes up to half a minute, and is done only once"
            )

    def on_end(self, ended: Any) -> None:
        with suppress(OSError):  # some file systems have no locks
            fcntl.lockf(self._saving.enter_context(self._lock.open("ab")), fcntl.LOCK_EX)


class _Saved(event.Listener):  # type: ignore[misc]
    """Numba saves a kernel just before it lets go of its compiler."""

    def __init__(self, saving: ExitStack) -> None:
        self._saving = saving

    def on_start(self, started: Any) -> None:
        pass

    def on_end(self, ended: Any) -> None:
        self._saving.close()
