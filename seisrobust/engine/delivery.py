"""Workers write their own results into the unfinished outputs, where they can see those.

A task gives the same bytes whenever it runs, so one that runs twice does no harm. A worker that
has outlived its job must not write into the next one's file. So each run leaves a token beside
the output before it makes that file anew, and a worker checks the token once it has the file open.
The token also shows that the worker sees the same file system.
"""

import fcntl
import os
import secrets
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from seisrobust.engine.journal import checksum
from seisrobust.engine.output import naming_faults, sibling
from seisrobust.engine.rows import Format, Rows, RowWriter
from seisrobust.engine.task import Result, Task
from seisrobust.errors import InputError

# A process loses its POSIX locks on a file when any of its threads closes that file.
_ONE_THREAD = threading.Lock()


@dataclass(frozen=True)
class Delivery:
    """Does the `work` of a task, and writes its result. Only its checksum then travels back."""

    work: Callable[[Task], Result]
    outputs: tuple[tuple[str, Path, Format], ...]  # each one's name, and its unfinished file
    token: tuple[Path, str]

    def __call__(self, task: Task) -> Result:
        result = self.work(task)
        # A task that fails when it is run again must not replace what it gave the first time.
        if task.targets is None or not result.outputs or result.error:
            return result
        try:
            with _ONE_THREAD, ExitStack() as stack:
                if not (files := self._opened(stack)):
                    return result
                for file, records in zip(files, result.outputs, strict=True):
                    file.put(task.targets, records)
                proof = checksum(file.get(task.targets) for file in files)
        except InputError as cause:
            return Result([], error=cause)
        return replace(result, outputs=[], checksum=proof)

    def _opened(self, stack: ExitStack) -> list[Rows]:
        """None of them, if this process cannot or may not write them."""
        files = []
        try:
            for name, path, form in self.outputs:
                descriptor = os.open(path, os.O_RDWR | os.O_NOFOLLOW)
                stack.callback(_close, name, descriptor)
                with suppress(
                    OSError
                ):  # without a lock, NFS may write back a neighbour's old bytes
                    fcntl.lockf(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB, 1, 1)
                files.append(file := Rows(name, descriptor, form))
                if library := form.writer(path, began=True):
                    file.library = stack.enter_context(closing(library))
            return files if self.token[0].read_text("ascii") == self.token[1] else []
        except (OSError, RuntimeError, ValueError):
            return []


def _close(name: str, descriptor: int) -> None:
    with naming_faults(name):  # NFS tells of a full disk only now
        os.close(descriptor)


@contextmanager
def token_beside(output: Path) -> Iterator[tuple[Path, str]]:
    """Its file and its text."""
    path, text = sibling(output, "run"), secrets.token_hex(16)
    with naming_faults(str(output)):
        path.unlink(missing_ok=True)
        with path.open("x", encoding="ascii") as file:
            file.write(text)
    try:
        yield path, text
    finally:
        path.unlink(missing_ok=True)


def delivering(
    work: Callable[[Task], Result], writers: Sequence[RowWriter], rows: int, token: tuple[Path, str]
) -> Callable[[Task], Result]:
    """The files first get their whole size, so that a worker can open them."""
    try:
        for writer in writers:
            writer.truncate(writer.offset(rows))
    except InputError:  # under a limit on size, the work that fits can still be kept
        return work
    return Delivery(work, tuple((each.name, each.partial, each.form) for each in writers), token)
