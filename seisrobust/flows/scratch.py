"""The folder that holds what a flow's steps pass to each other, and a record of how far it got."""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from seisrobust.engine.output import PendingFile, sibling
from seisrobust.errors import InputError
from seisrobust.textfile import PIPE

_RECORD = "reached.json"


class Reached(NamedTuple):
    steps: int = 0  # that are done
    path: str = ""  # of their output
    warnings: tuple[str, ...] = ()


class Scratch:
    """A `proof` tells, for a number of steps, all that their output depends on."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._record = folder, folder / _RECORD

    def reached(self, proof: Callable[[int], object]) -> Reached | None:
        """None if its work was done on another input, or by other steps."""
        try:
            seal, steps, path, warnings = json.loads(self._record.read_text("ascii"))
        except (OSError, ValueError):
            return Reached()
        reached = Reached(steps, path, tuple(warnings))
        return reached if seal == _seal(proof, reached) else None

    def reach(self, proof: Callable[[int], object], reached: Reached) -> None:
        """Note that, and remove the files that it no longer needs."""
        with PendingFile(self._record) as record:
            record.fill(json.dumps([_seal(proof, reached), *reached]).encode())
            record.commit()
        self.clear(keep=(self._record, Path(reached.path)))

    def clear(self, keep: tuple[Path, ...] = ()) -> None:
        for path in {*self.folder.iterdir()} - {*keep, sibling(self.folder / "lock", "partial")}:
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def _seal(proof: Callable[[int], object], reached: Reached) -> str:
    output = None
    with suppress(OSError):
        output = (status := os.stat(reached.path)).st_size, status.st_mtime_ns
    return hashlib.sha256(repr((proof(reached.steps), output)).encode()).hexdigest()


@contextmanager
def scratch_for(output: Path, may_resume: bool) -> Iterator[Scratch]:
    """Beside the output, where a cluster's workers can see it. Finished work outlives a failure."""
    if output == PIPE:
        with tempfile.TemporaryDirectory(prefix="seisrobust-") as name:
            yield Scratch(Path(name))
        return
    with PendingFile(output) as claim:  # so that a bad or a busy output fails at once
        folder = sibling(claim.path, "scratch")
    if folder.is_symlink():
        raise InputError(f"{output}: {folder.name} is a link, and its scratch files must go there")
    folder.mkdir(exist_ok=True)
    scratch, is_ours = Scratch(folder), False
    try:
        with PendingFile(folder / "lock", name=str(output)):
            is_ours = True
            try:
                yield scratch
            except BaseException as error:
                if not may_resume:
                    scratch.clear()
                elif (folder / _RECORD).exists():
                    error.add_note("the finished steps are kept for --resume")
                raise
            scratch.clear()
    finally:
        if is_ours:
            with suppress(OSError):  # unless it still holds work
                folder.rmdir()
