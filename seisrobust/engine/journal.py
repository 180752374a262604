"""A record of finished tasks, from which an interrupted job resumes."""

import json
import os
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import msgspec

from seisrobust.engine.task import Result, Task
from seisrobust.errors import InputError, Notice


class Told(NamedTuple):
    """A notice, and the gathers or shots that it is of, each with its score."""

    notice: Notice
    scores: dict[str, float]


@dataclass(frozen=True)
class Entry:
    """One finished task. The checksum proves that its rows reached the disk before a crash."""

    label: str
    rows: int
    checksum: int
    counts: dict[str, int]
    failure: str | None
    doubt: float = 0
    removed: float = 0  # share of its energy
    of_gathers: list[Told] = field(default_factory=list)
    of_shots: list[Told] = field(default_factory=list)  # a shot's scores add up over the tasks

    @classmethod
    def of(cls, task: Task, result: Result, rows: int = 0, checksum: int = 0) -> "Entry":
        doubt = float(result.doubt)
        return cls(
            task.label,
            rows,
            checksum,
            result.counts,
            failure=str(result.error) if result.error else None,
            doubt=doubt,
            removed=max((each.get("energy_removed", 0) for each in result.measures), default=0),
            of_gathers=[
                Told(notice, {one.label: doubt})
                for one, part in result.by_key(task)
                for notice in sorted(set(part.notices))
            ],
            of_shots=[Told(*each) for each in result.of_shots.items()],
        )


def checksum(parts: Iterable[bytes | memoryview]) -> int:
    value = 0
    for part in parts:
        value = zlib.crc32(part, value)
    return value


class Journal:
    """A line that fingerprints the job, then a JSON line for each task, in order."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path, self._fingerprint = path, fingerprint

    def entries(self) -> list[Entry] | None:
        """What this very job has finished, or None if the journal is another job's."""
        try:
            lines = self.path.read_text("ascii", "replace").splitlines()
        except FileNotFoundError:
            return []
        if lines[:1] != [self._fingerprint]:
            return None
        entries = []
        for line in lines[1:]:
            try:
                entries.append(msgspec.convert(json.loads(line), Entry))
            except (ValueError, msgspec.ValidationError):
                break  # cut short by the crash
        return entries

    def restart(self, kept: list[Entry]) -> None:
        """The old journal stands until the new one is whole."""
        lines = [self._fingerprint, *(json.dumps(vars(entry)) for entry in kept)]
        self._write(fresh := self.path.with_suffix(".next"), "w", lines)
        fresh.replace(self.path)

    def add(self, entry: Entry) -> None:
        self._write(self.path, "a", [json.dumps(vars(entry))])

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)

    def _write(self, path: Path, mode: str, lines: list[str]) -> None:
        try:
            with path.open(mode, encoding="ascii") as file:
                file.write("".join(line + "\n" for line in lines))
                if mode == "w":
                    file.flush()
                    os.fsync(file.fileno())
        except OSError as cause:
            raise InputError(f"{self.path}: cannot write: {cause.strerror}") from None
