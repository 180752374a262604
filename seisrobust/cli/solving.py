"""What the commands that solve have in common: their options, and the path from those to a run."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import click
import click.shell_completion

from seisrobust._version import __version__
from seisrobust.cli import options as shared
from seisrobust.cli.options import FILE, Command, Options
from seisrobust.errors import SettingsError

if TYPE_CHECKING:
    from seisrobust.jobs.survey import Grouping
    from seisrobust.jobs.task import Plan
    from seisrobust.segy.encoder import Encoder
    from seisrobust.segy.reader import SeismicFile
    from seisrobust.settings.schema import Settings

USUAL_GATHER = "the first of fldr, cdp, iline that gives gathers of several traces"
USUAL_AXIS = "offset where it tells the traces apart, else trace order"


def _complete_preset(
    context: click.Context, parameter: click.Parameter, start: str
) -> list[click.shell_completion.CompletionItem]:
    from seisrobust.settings.load import presets

    item = click.shell_completion.CompletionItem
    return [item(name) for name in presets() if name.startswith(start)] or [
        item(start, type="file")
    ]


def options(
    preset: str,
    source: str = "IN",
    gather: str = USUAL_GATHER,
    axis: str = USUAL_AXIS,
    removed: bool = True,
) -> Callable[[Command], Command]:
    return shared.together(
        shared.files(source, required=False),
        click.option(
            "--config",
            metavar="NAME|FILE",
            shell_complete=_complete_preset,
            help=f"A preset (see 'seisrobust presets') or a YAML file. Default: {preset}.",
        ),
        click.option(
            "--set",
            "overrides",
            multiple=True,
            metavar="KEY=VALUE",
            help="Override one setting, as in window.traces=20. Repeatable.",
        ),
        click.option(
            "--print-config", is_flag=True, help="Print the resolved settings as YAML and exit."
        ),
        shared.gather(gather),
        click.option(
            "--axis",
            metavar="KEY[,KEY]",
            help=f"Trace position; two keys mean 3D. Default: {axis}.",
        ),
        click.option(
            "--select",
            multiple=True,
            metavar="KEY=RANGE",
            help="Process and write only these traces, as in fldr=10:20,35 or cdp=100:900:200.",
        ),
        *[click.option("--removed", type=FILE, help="Also write input minus output.")] * removed,
        click.option(
            "--workers",
            type=click.IntRange(min=1),
            metavar="N",
            help="Local processes. Default: all the cores that this process may use.",
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead."),
        click.option("--resume", is_flag=True, help="Carry on from an interrupted run."),
        click.option(
            "--on-error",
            type=click.Choice(["stop", "copy"]),
            default="stop",
            show_default=True,
            help="When a gather fails: stop, or pass it through and list it.",
        ),
        click.option("--log", type=FILE, help="Write a JSON line for each gather."),
        shared.reading,
    )


def resolve(command: str, preset: str, given: Options, needs: tuple[str, ...] = ()) -> "Settings":
    """The checked settings. Exits after printing them if that was asked."""
    from seisrobust.settings import load, pairing

    settings = load.load(preset, given["config"], given["overrides"])
    pairing.check(command, settings, len((given["axis"] or "").split(",")))
    context = click.get_current_context()
    if given["print_config"]:
        click.echo(load.to_yaml(settings), nl=False)
        context.exit()
    for parameter in context.command.params:
        if (
            parameter.name in ("source", "output", *needs)
            and context.params[parameter.name] is None
        ):
            raise click.MissingParameter(ctx=context, param=parameter)
    return settings


def solve(
    command: str,
    settings: "Settings",
    given: Options,
    make_plan: Callable[["SeismicFile", tuple["Encoder", ...], "Grouping"], "Plan"],
    detail: str = "",
    gather: tuple[str, ...] | None = None,
    content: bytes = b"",
) -> None:
    """`detail` is the command's own options, and `content` what it read from other files."""
    from seisrobust import machine
    from seisrobust.cli.progress import reporting
    from seisrobust.jobs import runner
    from seisrobust.jobs.survey import Grouping
    from seisrobust.segy.encoder import Encoder
    from seisrobust.segy.index import Selection
    from seisrobust.segy.output import check_distinct
    from seisrobust.settings.load import to_yaml

    grouping = Grouping(
        shared.keys(given["gather"], gather),
        shared.keys(given["axis"]) or (),
        tuple(map(Selection.parse, given["select"])),
    )
    if len(grouping.axis) > 2:
        raise SettingsError("--axis takes one key, or two for 3D")
    if both := set(grouping.axis) & set(grouping.gather or ()):
        raise SettingsError(
            f"{both.pop()} is in both --gather and --axis, so it cannot vary in a gather"
        )
    paths = [path for path in (given["output"], given.get("removed")) if path]
    check_distinct(
        [given["source"], given.get("times"), Path(given["config"] or "")],
        [*paths, given["log"], given.get("write_times")],
    )
    file = shared.open_input(given["source"], given)
    file.require_dt()

    # Paths and engines stay out of the text header, so that they cannot change the output's bytes.
    digest = hashlib.sha256(repr((to_yaml(settings), grouping, detail)).encode()).hexdigest()
    history = " ".join(filter(None, [command, detail, settings.solver.name, digest[:8]]))
    encoders = tuple(
        Encoder.like(file, path, history + role)
        for path, role in zip(paths, ("", " removed"), strict=False)
    )
    identity = (__version__, command, digest, file.identity, file.overrides, encoders)
    execution = runner.Execution(
        given["workers"] or machine.cores(),
        given["scheduler"],
        given["resume"],
        given["on_error"] == "copy",
        hashlib.sha256(repr(identity).encode() + content).hexdigest(),
    )
    with reporting(command, given["log"], append=given["resume"]) as observer:
        runner.run(
            list(zip(paths, encoders, strict=True)),
            lambda: make_plan(file, encoders, grouping),
            execution,
            observer,
        )
