"""Options that several commands share."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import messages
from seisrobust.errors import SettingsError

if TYPE_CHECKING:
    from seisrobust.segy.layout import Overrides
    from seisrobust.segy.reader import SeismicFile

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]
Options = dict[str, Any]
# Whether a file exists is the reader's to say, with exit status 1.
FILE = click.Path(path_type=Path, readable=False)
_INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 24, 32, 64)]
FORMAT_NAMES = ("ibm", "ieee", "float64", *_INTEGERS)


class Number(click.FloatRange):
    """A finite number; the base class lets NaN through."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if not math.isfinite(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a finite number", param, ctx)
        return number

    def _describe_range(self) -> str:
        return "" if self.min is None else super()._describe_range()


POSITIVE = Number(min=0, min_open=True)


class Sizes(click.types.StringParamType):
    """Positive numbers, with commas between."""

    name = "sizes"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return tuple(POSITIVE.convert(each, param, ctx) for each in str(value).split(","))


def value(usage: str, text: str, kind: Any = str, name: str = "", **more: Any) -> Decorator:
    """An option, given as in "--flag METAVAR"."""
    flag, metavar = usage.split()
    return click.option(flag, *filter(None, [name]), metavar=metavar, help=text, type=kind, **more)


path = partial(value, kind=FILE)


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def files(source: str, required: bool = True) -> Decorator:
    return together(
        click.argument("source", metavar=source, type=FILE, required=required),
        click.argument("output", metavar="OUT", type=FILE, required=required),
    )


def gather(default: str) -> Decorator:
    return value(
        "--gather KEY[,KEY]",
        f"Header keys that make a gather; none for the whole file. Default: {default}.",
    )


def times(required: bool = False) -> Decorator:
    return path(
        "--times T.csv",
        "Firing times: columns shot (fldr) and time (seconds or ISO 8601). For triggered records: "
        "shot, source, delay (seconds) and optionally sx, sy.",
        required=required,
    )


reading = together(
    value(
        "--dt SECONDS",
        "Sample interval, if the file's is wrong or absent.",
        Number(min=1e-12, max=1e3),
    ),
    click.option(
        "--endian", type=click.Choice(["big", "little"]), help="Byte order. Default: detected."
    ),
    value(
        "--format NAME",
        f"Sample format, if the file's code is wrong: {', '.join(FORMAT_NAMES)}.",
        click.Choice(FORMAT_NAMES, case_sensitive=False),
    ),
    click.option("--salvage", is_flag=True, help="Use the whole traces of a truncated file."),
    click.option(
        "-q",
        "--quiet",
        is_flag=True,
        expose_value=False,
        callback=lambda _, __, quiet: messages.hush() if quiet else None,
        help="Print only warnings and errors.",
    ),
)


overwrite = click.option(
    "--overwrite",
    is_flag=True,
    help="Replace an output that holds other data. Default: keep that as NAME.~1~.",
)
writing = together(
    click.option(
        "--out-endian",
        type=click.Choice(["big", "little"]),
        help="Byte order of the output. Default: the input's, but big for SEG-Y made from SU.",
    ),
    overwrite,
)


def require(context: click.Context, *names: str) -> None:
    for each in context.command.params:
        if each.name in names and context.params[each.name] is None:
            raise click.MissingParameter(ctx=context, param=each)


def open_input(source: Path, options: Options) -> "SeismicFile":
    from seisrobust.jobs import files

    stack = click.get_current_context().with_resource(ExitStack())
    return files.open_input(source, overrides(options), stack)


def overrides(options: Options) -> "Overrides":
    from seisrobust.segy.layout import Overrides

    return Overrides(options["dt"], options["endian"], options["format"], options["salvage"])


def keys(text: str | None, default: tuple[str, ...] | None = None) -> tuple[str, ...] | None:
    from seisrobust.segy.headers import parse_keys

    return default if text is None else parse_keys(text)


def receiver_keys(text: str | None) -> tuple[str, ...]:
    names = keys(text, ("tracf",)) or ()
    if "fldr" in names:
        raise SettingsError("--gather must name a receiver here, and fldr is the shot")
    return names
