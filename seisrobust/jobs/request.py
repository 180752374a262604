"""What a solving command is asked to do, with no trace of the command line."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from seisrobust.engine.task import Plan
from seisrobust.errors import SettingsError
from seisrobust.jobs.base import Encoders
from seisrobust.jobs.stream import SoFar
from seisrobust.method import Domain
from seisrobust.segy.index import Selection
from seisrobust.segy.layout import Overrides
from seisrobust.segy.reader import SeismicFile
from seisrobust.settings.schema import Settings
from seisrobust.survey.gathers import Grouping


@dataclass(frozen=True)
class Work:
    """What a step makes a plan for: a file, or one part of a pipe."""

    file: SeismicFile
    encoders: Encoders
    grouping: Grouping
    domain: Domain
    so_far: SoFar
    template: SeismicFile | None
    keep: Callable[[Path, str], None]  # writes a table, once the job has succeeded


@dataclass(frozen=True, kw_only=True)
class Step(ABC):
    """A command. The fields of each subclass are that command's own options."""

    settings: Settings
    gather: tuple[str, ...] | None = None
    axis: tuple[str, ...] = ()
    like: Path | None = None  # a template

    command: ClassVar[str]
    ranks: ClassVar[bool] = False  # whether it ends by naming the gathers to look at first
    writes_as_template: ClassVar[bool] = False  # whether the output takes that file's layout

    @abstractmethod
    def plan(self, work: Work) -> Plan: ...

    @property
    def usual_gather(self) -> tuple[str, ...] | None:
        """Keys, if it does not take the file's own gathers."""
        return self.settings.solver.usual_gather

    @property
    def needs_whole_input(self) -> bool:
        """If so, a pipe is first copied to a file."""
        return bool(self.usual_gather or self.like)

    @property
    def detail(self) -> str:
        """Its options, for the output's text header."""
        return ""

    @property
    def seconds(self) -> dict[str, float | None]:
        """Its options that are times, by their flags."""
        return {}

    @property
    def tables(self) -> tuple[Path | None, Path | None]:
        """One that it reads, and one that it writes."""
        return None, None

    def content(self) -> bytes:
        """What it takes from that table: a job resumes only if this is unchanged."""
        return b""

    def view(self, file: SeismicFile) -> SeismicFile:
        """The input, as the step reads it."""
        return file


@dataclass(frozen=True, kw_only=True)
class Request:
    """A step, its files, and how it is to be run."""

    step: Step
    source: Path
    output: Path
    removed: Path | None = None
    log: Path | None = None
    config: Path | None = None  # the file that the settings came from, which no output may replace
    select: tuple[Selection, ...] = ()
    reading: Overrides = field(default_factory=Overrides)
    out_endian: str | None = None
    overwrite: bool = False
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
