"""What a command that turns traces into traces is asked to do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from seisrobust.engine.task import Plan
from seisrobust.errors import SettingsError
from seisrobust.jobs.base import Encoders
from seisrobust.jobs.stream import SoFar
from seisrobust.segy.index import Selection
from seisrobust.segy.layout import Overrides
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Grouping


@dataclass(frozen=True)
class Work:
    """What a step makes a plan for: a file, or one part of a pipe."""

    file: SeismicFile
    encoders: Encoders
    grouping: Grouping
    so_far: SoFar
    is_part: bool
    template: SeismicFile | None
    open: Callable[[Path], SeismicFile]  # another input
    keep: Callable[[Path, str], None]  # writes a table, once the job has succeeded


@dataclass(frozen=True, kw_only=True)
class Step(ABC):
    """A command. The fields of each subclass are that command's own options."""

    gather: tuple[str, ...] | None = None
    axis: tuple[str, ...] = ()
    like: Path | None = None  # a template

    command: ClassVar[str]
    ranks: ClassVar[bool] = False  # whether it ends by naming the gathers to look at first
    copies_samples: ClassVar[bool] = False  # then they keep their format, and need not be in time

    @abstractmethod
    def plan(self, work: Work) -> Plan: ...

    def check(self, file: SeismicFile) -> None:  # noqa: B027
        """Refuse what is wrong with its tables, for data like that in `file`."""

    @property
    def usual_gather(self) -> tuple[str, ...] | None:
        """Keys, if it does not take the file's own gathers."""
        return None

    @property
    def needs_whole_input(self) -> bool:
        """If so, a pipe is first copied to a file."""
        return True

    @property
    def seconds(self) -> dict[str, float | None]:
        """Its options and settings that are times, by their names."""
        return {}

    def content(self) -> bytes:
        """What it has already taken from its tables, which may have come through a pipe."""
        return b""

    def view(self, file: SeismicFile) -> SeismicFile:
        """The input, as the step reads it."""
        return file

    def shape(
        self, file: SeismicFile, template: SeismicFile | None
    ) -> tuple[SeismicFile, int | None]:
        """The file whose layout the output takes; and its number of samples, to state anew."""
        return file, None


@dataclass(frozen=True, kw_only=True)
class Request:
    """A step, its files, and how it is to be run."""

    step: Step
    words: tuple[str, ...]  # the command, and the options that decide its result
    source: Path
    output: Path
    removed: Path | None = None
    log: Path | None = None
    configs: tuple[Path, ...] = ()  # the files that its settings came from
    reads: tuple[Path, ...] = ()  # tables and templates
    writes: tuple[Path, ...] = ()  # tables
    select: tuple[Selection, ...] = ()
    reading: Overrides = field(default_factory=Overrides)
    out_endian: str | None = None
    overwrite: bool = False
    has_workers: bool = False  # whether the next four apply to its command
    workers: int | None = None
    scheduler: str | None = None
    resume: bool = False
    copy_on_error: bool = False

    @property
    def outputs(self) -> list[Path]:
        return [path for path in (self.output, self.removed) if path]

    @property
    def grouping(self) -> Grouping:
        step = self.step
        gather = step.usual_gather if step.gather is None else step.gather
        if both := set(step.axis) & set(gather or ()):
            raise SettingsError(
                f"{both.pop()} is in both --gather and --axis, so it cannot vary in a gather"
            )
        return Grouping(gather, step.axis, self.select)
