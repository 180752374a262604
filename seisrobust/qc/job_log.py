"""What a job's log warned of, and whether it is the log of these files."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec

from seisrobust.errors import InputError
from seisrobust.qc.findings import Finding
from seisrobust.segy import text
from seisrobust.segy.history import lineage
from seisrobust.segy.index import Columns
from seisrobust.segy.reader import SeismicFile

_MOST_BYTES = 2**20  # in a line


class _Line(msgspec.Struct):
    key: dict[str, float]
    tile: str | None = None
    notices: list[str] = []
    error: str | None = None
    doubt: float = 0
    step: int | None = None
    command: str = ""
    job_notices: list[str] = []
    lineage: tuple[str, str] | None = None  # of the step's input, and of its output


class JobLog(NamedTuple):
    path: Path
    findings: list[Finding]  # the whole job's; then gathers that failed, and the most doubtful
    keys: dict[str, set[float]]  # the values that its gathers have

    def check_gathers(self, columns: Columns) -> None:
        shared = [key for key in self.keys if key in columns and columns[key].any()]
        if shared and not any(self.keys[key].intersection(columns[key].tolist()) for key in shared):
            raise InputError(
                f"{self.path} is the log of another job: these files have none of its gathers"
            )


def read_log(path: Path, files: Sequence[SeismicFile]) -> JobLog:
    """One of the `files` must come from that job, or the last must be its input."""
    latest: dict[str, _Line] = {}
    keys: dict[str, set[float]] = {}
    steps = set()
    of_job = []
    for line in _lines(path):
        task = repr((line.step, line.key, line.tile))
        latest.pop(task, None)  # a resumed job may have done it again
        if line.notices or line.error:
            latest[task] = line
        for key, value in line.key.items():
            keys.setdefault(key, set()).add(value)
        steps.add(line.lineage)
        of_job += [Finding({}, "job", notice) for notice in line.job_notices]
    known = [each for each in steps if each]
    ours = [lineage(each.layout.preamble[: text.BYTES]) for each in files]
    if known and len(known) == len(steps) and all(ours):
        is_input = any(ours[-1][-1] == before for before, _ in known)
        if not (is_input or any(after in each for each in ours for _, after in known)):
            raise InputError(
                f"{path} is the log of another job: by its text header, {files[-1].name} did not "
                "come from it"
            )
    ranked = sorted(latest.values(), key=lambda line: (not line.error, -line.doubt))
    findings = {repr(each): each for each in [*of_job, *map(_finding, ranked)]}
    return JobLog(path, [*findings.values()], keys)


def _lines(path: Path) -> Iterator[_Line]:
    try:
        with path.open("rb") as file:
            for number, raw in enumerate(iter(lambda: file.readline(_MOST_BYTES), b""), 1):
                try:
                    yield msgspec.convert(json.loads(raw), _Line)
                except (ValueError, RecursionError, msgspec.ValidationError):
                    if raw.strip() and (number == 1 or raw.endswith(b"\n")):  # else it is running
                        raise InputError(f"{path}, line {number}: not from a job's --log") from None
    except OSError as cause:
        raise InputError(f"{path}: {cause.strerror}") from None


def _finding(line: _Line) -> Finding:
    if line.error:
        return Finding(line.key, "failed", line.error)
    step = f"step {line.step} ({line.command}): " if line.step else ""
    return Finding(line.key, "warning", step + "; ".join(line.notices))
