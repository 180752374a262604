"""The options of the commands that solve, and the settings that those give."""

import logging
from typing import TYPE_CHECKING

import click
import click.shell_completion

from seisrobust.cli import options as shared
from seisrobust.cli.options import FILE, Options

if TYPE_CHECKING:
    from seisrobust.jobs.zoning import Zoning
    from seisrobust.settings.schema import Settings

log = logging.getLogger(__name__)
USUAL_GATHER = "the first of fldr, cdp, iline that gives gathers of several traces"
USUAL_AXIS = "offset where it tells the traces apart, else trace order"


def _complete_preset(
    context: click.Context, parameter: click.Parameter, start: str
) -> list[click.shell_completion.CompletionItem]:
    from seisrobust.settings.presets import presets

    item = click.shell_completion.CompletionItem
    return [item(name) for name in presets() if name.startswith(start)] or [
        item(start, type="file")
    ]


def _last_config(context: click.Context, _: click.Parameter, names: tuple[str, ...]) -> str | None:
    if len(set(names)) > 1 and not context.resilient_parsing:
        log.warning(
            f"--config is given more than once, and only {names[-1]} is used; run one after the "
            "other, or join settings with extends"
        )
    return names[-1] if names else None


selecting = shared.value(
    "--select KEY=RANGE",
    "Process and write only these traces, as in fldr=10:20,35 or cdp=100:900:200.",
    multiple=True,
)
removing = click.option("--removed", type=FILE, help="Also write input minus output.")
drafting = click.option(
    "--draft",
    is_flag=True,
    help="Use cheaper settings, for trials and very large jobs. --print-config shows them.",
)
zones = shared.together(
    shared.value(
        "--after CURVE",
        "Change nothing before this time: seconds, or pairs of absolute offset and seconds, as in "
        "0:0.4,3000:2.2.",
    ),
    shared.value("--before CURVE", "Change nothing after this time."),
    shared.value("--hertz LOW,HIGH", "Change only these frequencies."),
    shared.value(
        "--where KEY=RANGE", "Change only these traces; all are written. Repeatable.", multiple=True
    ),
)


def trying(text: str) -> shared.Decorator:
    return shared.together(
        shared.value("--try KEY=A,B,C", text, name="trials", multiple=True),
        click.option("--json", "as_json", is_flag=True, help="With --try: print the rows as JSON."),
    )


running = shared.together(
    shared.value(
        "--workers N",
        "Local processes. Default: all the cores that this process may use.",
        click.IntRange(min=1),
    ),
    shared.value("--scheduler ADDRESS", "Run on this Dask scheduler instead."),
    click.option("--resume", is_flag=True, help="Carry on from an interrupted run."),
    click.option(
        "--on-error",
        type=click.Choice(["stop", "copy"]),
        default="stop",
        show_default=True,
        help="When a gather fails: stop, or pass it through and list it.",
    ),
    click.option("--log", type=FILE, help="Write a JSON line for each gather."),
)


def options(
    preset: str,
    source: str = "IN",
    gather: str = USUAL_GATHER,
    axis: str = USUAL_AXIS,
    removed: bool = True,
) -> shared.Decorator:
    return shared.together(
        shared.files(source, required=False),
        shared.value(
            "--config NAME|FILE",
            f"A preset (see 'seisrobust presets') or a YAML file. Default: {preset}.",
            shell_complete=_complete_preset,
            multiple=True,
            callback=_last_config,
        ),
        shared.value(
            "--set KEY=VALUE",
            "Override one setting, as in window.traces=20. Repeatable.",
            multiple=True,
            name="overrides",
        ),
        click.option(
            "--print-config", is_flag=True, help="Print the resolved settings as YAML and exit."
        ),
        shared.gather(gather),
        shared.value(
            "--axis KEY[,KEY]",
            f"Trace position: one key, two for 3D, up to four for 5D. Default: {axis}.",
        ),
        selecting,
        trying(
            "Run once for each value of a setting or an option, into files named after OUT, and "
            "print what each removed."
        ),
        *[removing] * removed,
        running,
        shared.writing,
        shared.reading,
    )


def resolve(command: str, preset: str, given: Options, needs: tuple[str, ...] = ()) -> "Settings":
    """The checked settings. Exits after printing them if that was asked."""
    from seisrobust.settings import load

    settings = load.load(preset, given["config"], given["overrides"])
    if given.get("draft"):  # the user's own --set comes last, and so wins
        cheaper = [f"{key}={each}" for key, each in settings.solver.draft(command).items()]
        settings = load.load(preset, given["config"], [*cheaper, *given["overrides"]])
    settings.solver.check(command, settings.domain, len((given["axis"] or "").split(",")))
    context = click.get_current_context()
    if given["print_config"]:
        click.echo(load.to_yaml(settings), nl=False)
        context.exit()
    shared.require(context, "source", "output", *needs)
    return settings


def zoning(given: Options) -> "Zoning":
    from seisrobust.jobs.zoning import Zoning
    from seisrobust.segy.index import Selection
    from seisrobust.survey.curves import Curve, parse_band

    after, before = (
        None if given[name] is None else Curve.parse(given[name], f"--{name}")
        for name in ("after", "before")
    )
    hertz = None if given["hertz"] is None else parse_band(given["hertz"], "--hertz")
    return Zoning(
        after, before, hertz, tuple(Selection.parse(e, "--where") for e in given["where"])
    )
