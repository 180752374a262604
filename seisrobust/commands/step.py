"""A step: a command that turns traces into traces, with its options."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import click

from seisrobust.commands.common import Reading, Writing, header_keys
from seisrobust.commands.options import Option, Role, argument, declared
from seisrobust.errors import SettingsError

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.segy.reader import SeismicFile
    from seisrobust.survey.gathers import Grouping


@dataclass(frozen=True, kw_only=True)
class Step(Writing, Reading, ABC):
    """A subclass's docstring is its help, and its fields are its options."""

    source: Path = argument("IN")
    output: Path = argument("OUT")

    # A command that does not declare these as options runs with these values.
    gather: str | None = None
    axis: str | None = None
    select: tuple[str, ...] = ()
    like: Path | None = None
    sweep: Path | None = None
    removed: Path | None = None
    trials: tuple[str, ...] = ()
    as_json: bool = False
    workers: int | None = 1
    scheduler: str | None = None
    resume: bool = False
    on_error: str = "stop"
    log: Path | None = None

    # Its place in a flow, if it is in one.
    flow: Path | None = None
    number: int = 0
    save: Path | None = None

    name: ClassVar[str]
    ranks: ClassVar[bool] = False  # whether it ends by naming the gathers to look at first
    copies_samples: ClassVar[bool] = False  # then they keep their format, and need not be in time

    @abstractmethod
    def plan(self, job: "Job") -> "Plan":
        """Its tasks, for a file or for one part of a pipe."""

    def check(self) -> None:
        """Refuse options that are missing, cannot be read, or contradict each other."""
        for each in declared(type(self)):
            if each.is_needed and getattr(self, each.name) is None:
                raise click.UsageError(f"Missing option '--{each.key}'.")
        self.grouping()

    def check_against(self, file: "SeismicFile") -> None:
        """Before a flow begins, refuse options and tables that do not suit data like this."""

    def printed(self) -> str | None:
        """What it was asked to print in place of running."""
        return None

    @property
    def usual_gather(self) -> tuple[str, ...] | None:
        """Keys, if it does not take the file's own gathers."""
        return None

    @property
    def needs_whole_input(self) -> bool:
        """Whether the step must see all of its input before it starts."""
        return True

    @property
    def seconds(self) -> dict[str, float | None]:
        """Its options and settings that are times, by their names."""
        return {}

    def table_content(self) -> bytes:
        """What it has already taken from its tables, which may have come through a pipe."""
        return b""

    def view(self, file: "SeismicFile") -> "SeismicFile":
        """The input, as the step reads it."""
        return file

    def shape(
        self, file: "SeismicFile", template: "SeismicFile | None"
    ) -> "tuple[SeismicFile, int | None]":
        """The file whose layout the output takes; and its number of samples, to state anew."""
        return file, None

    def grouping(self) -> "Grouping":
        from seisrobust.segy.index import Selection
        from seisrobust.survey.gathers import Grouping

        gather = self.usual_gather if self.gather is None else header_keys(self.gather)
        axis = header_keys(self.axis) or ()
        if both := set(axis) & set(gather or ()):
            raise SettingsError(
                f"{both.pop()} is in both --gather and --axis, so it cannot vary in a gather"
            )
        return Grouping(gather, axis, tuple(map(Selection.parse, self.select)))

    @property
    def title(self) -> str:
        """For messages. A command that stands alone needs none."""
        return f"{self.flow}, step {self.number} ({self.name})" if self.flow else ""

    def files(self, *roles: Role) -> list[Path]:
        options = [each for each in declared(type(self)) if each.role in roles]
        return [path for each in options for path in self.named_by(each)]

    def named_by(self, option: Option) -> list[Path]:
        value = getattr(self, option.name)
        return [*filter(None, value if isinstance(value, tuple) else [value])]

    @property
    def config_files(self) -> list[Path]:
        return []

    @property
    def reads(self) -> list[Path]:
        """Besides its input and its configs."""
        return self.files(Role.TABLE, Role.TRACES)

    @property
    def writes(self) -> list[Path]:
        """Besides its output and its log."""
        return self.files(Role.WRITTEN) + ([self.save] if self.save else [])

    def words(self) -> Iterator[str]:
        """The options that decide its output, as on a command line."""
        for each in declared(type(self)):
            value = getattr(self, each.name)
            if not each.role.is_in_history or value is None or value is False or value == ():
                continue
            for one in value if each.repeats else [value]:
                yield f"--{each.key}"
                if not each.is_flag:
                    yield from map(_text, one if each.count > 1 else [one])


def _text(value: Any) -> str:
    if isinstance(value, Path) and value.is_absolute():  # which would tie the bytes to a machine
        is_near = value.is_relative_to(Path.cwd())
        return str(value.relative_to(Path.cwd())) if is_near else value.name
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
