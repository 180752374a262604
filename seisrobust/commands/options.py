"""How a field of a command's struct declares its option.

The command line, its help, the keys of a flow, the history and --try all come from these.
"""

import inspect
import math
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import click
from click.shell_completion import CompletionItem

Kind: TypeAlias = "click.ParamType[Any]"  # what reads a value from its text


class Role(Enum):
    CHOICE = auto()  # decides the result
    TABLE = auto()  # names a table that is read
    TRACES = auto()  # names a second input
    WRITTEN = auto()  # names a file that is written
    SETTINGS = auto()  # gives the solver's settings, which the history spells out
    OF_THE_STEP = auto()  # says how to run, and changes no byte
    OF_THE_JOB = auto()  # the same, but one step of a flow cannot have its own
    ARGUMENT = auto()

    @property
    def is_in_history(self) -> bool:
        return self in (Role.CHOICE, Role.TABLE, Role.TRACES)


@dataclass(frozen=True)
class Option:
    key: str  # its long name, without the dashes
    metavar: str  # none for a flag
    help: str
    kind: Kind
    role: Role
    heading: str = ""  # in the help, if it is no everyday option
    repeats: bool = False
    count: int = 1  # of the values that follow it
    is_needed: bool = False
    name: str = ""  # of its field
    default: Any = None

    @property
    def is_flag(self) -> bool:
        return not self.metavar


def option(
    usage: str,
    text: str,
    kind: Kind = click.STRING,
    role: Role = Role.CHOICE,
    default: Any = None,
    **more: Any,
) -> Any:
    """A field for the option "--key VALUE", or for the flag "--key"."""
    flag, _, metavar = usage.partition(" ")
    declared = Option(flag.removeprefix("--"), metavar, text, kind, role, **more)
    if default is None and declared.is_flag:
        default = False
    if declared.repeats or declared.count > 1:
        default = ()
    return field(default=default, metadata={"option": declared})


def argument(metavar: str, kind: "Kind | None" = None, **more: Any) -> Any:
    declared = Option("", metavar, "", kind or FILE, Role.ARGUMENT, **more)
    return field(default=None, metadata={"option": declared})


@cache
def declared(struct: Any) -> list[Option]:
    """Its own options come first, and then those of its bases, in their order."""
    by_name = {each.name: each for each in fields(struct) if each.metadata}
    found = {}
    for base in struct.__mro__:
        for name in inspect.get_annotations(base):
            if name in by_name and name not in found:
                found[name] = replace(
                    by_name[name].metadata["option"], name=name, default=by_name[name].default
                )
    return [*found.values()]


def by_key(struct: type) -> dict[str, Option]:
    return {each.key: each for each in declared(struct) if each.key}


class Number(click.FloatRange):
    """A finite number; the base class lets NaN through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value} is not a finite number", param, ctx)
        return number

    def _describe_range(self) -> str:
        return "" if self.min is None else super()._describe_range()


class Sizes(click.types.StringParamType):
    """Positive numbers, with commas between."""

    name = "sizes"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return tuple(POSITIVE.convert(each, param, ctx) for each in str(value).split(","))


class File(click.Path):
    """Whether it exists is the reader's to say, with exit status 1."""

    def __init__(self, *words: str) -> None:
        super().__init__(path_type=Path, readable=False)
        self._words = words

    def words(self) -> list[str]:
        """That may stand in place of a file's name."""
        return [*self._words]


class Config(File):
    def words(self) -> list[str]:
        from seisrobust.settings.presets import presets

        return [*presets()]

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return value  # as text, since ./random is a file and random is a preset

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        presets = [CompletionItem(each) for each in self.words() if each.startswith(incomplete)]
        return presets or super().shell_complete(ctx, param, incomplete)


FILE = File()
POSITIVE = Number(min=0, min_open=True)
