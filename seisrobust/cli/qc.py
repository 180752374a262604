import json
import logging
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options, velocities
from seisrobust.cli.helping import Command
from seisrobust.cli.steps import step_commands
from seisrobust.textfile import PIPE

if TYPE_CHECKING:
    from seisrobust.jobs.velocities import VelocitySource
    from seisrobust.qc.comparison import Comparison
    from seisrobust.qc.stacks import Stacks
    from seisrobust.segy.reader import SeismicFile

log = logging.getLogger(__name__)
_THRESHOLD_MISSED = 3


@click.command("qc", cls=Command)
@click.argument("path", metavar="FILE", type=options.FILE)
@options.path(
    "--input BEFORE",
    "What FILE was made from: adds energy removed and signal leakage.",
    name="before",
)
@options.path("--reference CLEAN", "The right answer: adds S/N.")
@options.times()
@options.value(
    "--select KEY=RANGE", "Measure and picture only these traces. Repeatable.", multiple=True
)
@options.path("--log LOG", "A job's log: --report pictures the gathers that it warned of.")
@options.gather("tracf with --times, else the first of fldr, cdp, iline that gives several traces")
@velocities.given_as("For --stack, and to add semblance and stacks to --report")
@options.path("--stack OUT", "Also write what the stack command would. Needs --velocity.")
@click.option("--history", is_flag=True, help="Only print a flow that makes FILE again.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
@options.path("--report OUT.html", "Write a self-contained page of pictures.")
@options.path("--figure OUT.png", "Write the main pictures of one gather, as PNG or PDF.")
@click.option("--gain/--no-gain", default=True, help="Whether --figure is gained. Default: it is.")
@options.value(
    "--min-snr DB", "Exit with status 3 if S/N is lower. Needs --reference.", options.Number()
)
@options.value(
    "--max-leakage SHARE",
    "Exit with status 3 if leakage, from 0 to 1, is higher. Needs --input.",
    options.Number(min=0, max=1),
)
@options.writing
@options.reading
def command(path: Path, before: Path | None, reference: Path | None, **given: Any) -> None:
    """Describe a file; measure and picture what a job did to it.

    Traces are matched between files by their headers (fldr, tracf, cdp, offset, iline, xline and
    coordinates), so their order may differ. Changes no header.

    \b
    Examples:
      seisrobust qc shots.sgy
      seisrobust qc clean.sgy --input shots.sgy --report qc.html --max-leakage 0.4
      seisrobust qc cmps.sgy --velocity auto --stack stack.sgy
      seisrobust qc stack.sgy --history > flow.yaml
    """
    times, report, figure = given["times"], given["report"], given["figure"]
    if given["min_snr"] is not None and not reference:
        raise click.UsageError("--min-snr needs --reference")
    if given["max_leakage"] is not None and not before:
        raise click.UsageError("--max-leakage needs --input")
    if figure and figure.suffix.lower() not in (".png", ".pdf"):
        raise click.UsageError("--figure must end in .png or .pdf")
    if given["stack"] and not given["velocity"]:
        raise click.UsageError("--stack needs --velocity")
    if given["log"] and not (report or figure):
        raise click.UsageError("--log needs --report or --figure")
    if given["select"] and not (before or reference or report or figure):
        raise click.UsageError("--select needs --input, --reference, --report or --figure")
    if given["stack"] == PIPE:
        raise click.UsageError("standard output is for the facts; give --stack a file")
    source = velocities.source(given)
    if given["history"]:
        if any((before, reference, report, figure, source, given["as_json"])):
            raise click.UsageError("--history prints only the flow; ask for the rest separately")
        from seisrobust.cli.history import print_flow

        return print_flow(options.open_input(path, given))

    from seisrobust.jobs.by_source import by_source
    from seisrobust.jobs.files import check_distinct, pending
    from seisrobust.qc import summary
    from seisrobust.qc.comparison import Comparison
    from seisrobust.segy.index import Selection
    from seisrobust.survey.dithers import Dithers, read_table

    keys = options.keys(given["gather"], ("tracf",) if times else None)
    select = [*map(Selection.parse, given["select"])]
    outputs = [report, figure, given["stack"], given["write_velocity"]]
    check_distinct([path, before, reference, times, given["velocity"], given["log"]], outputs)
    file = options.open_input(path, given)
    others = [options.open_input(each, given) if each else None for each in (before, reference)]
    table = read_table(times) if times else None
    if isinstance(table, Dithers):
        others[0] = others[0] and by_source(others[0], table)
        keys = keys if given["gather"] else ("tracf", "ep")
    with ExitStack() as stack:
        page, picture = (
            each and stack.enter_context(pending(each, given["overwrite"]))
            for each in (report, figure)
        )
        facts = summary.describe(file)
        for_report = _stack(file, source, given) if source else None
        if any(others) or page or picture:
            comparison = Comparison(file, others[0], others[1], keys, select)
            facts |= comparison.facts()
        if page or picture:
            from seisrobust.jobs.review import review
            from seisrobust.qc import figures, views
            from seisrobust.qc.report import render

            findings, notable = review(comparison, given["log"])
            if page:
                stacks = for_report and for_report(comparison)
                page.fill(
                    render(comparison, facts, findings, notable, table, stacks).encode(
                        "utf-8", "backslashreplace"
                    )
                )
                page.commit()
            if picture and figure:
                view = views.view(comparison, notable[0][0])
                picture.fill(figures.main_pictures(view, figure.suffix[1:].lower(), given["gain"]))
                picture.commit()
    click.echo(
        json.dumps(facts, indent=1, allow_nan=False) if given["as_json"] else summary.as_text(facts)
    )

    missed = []
    if given["min_snr"] is not None and facts["snr_db"] < given["min_snr"]:
        missed.append(f"S/N is {facts['snr_db']:.2f} dB, below {given['min_snr']:g}")
    if given["max_leakage"] is not None and facts["leakage"] > given["max_leakage"]:
        missed.append(f"leakage is {facts['leakage']:.3f}, above {given['max_leakage']:g}")
    if missed:
        log.error(f"{path}: {' and '.join(missed)}")
        click.get_current_context().exit(_THRESHOLD_MISSED)


def _stack(
    file: "SeismicFile", source: "VelocitySource", given: options.Options
) -> "Callable[[Comparison], Stacks]":
    """Write the stack, if that was asked. Returns what makes its part of the report."""
    from seisrobust.cli.progress import reporting
    from seisrobust.jobs import stack
    from seisrobust.jobs.base import recounted
    from seisrobust.jobs.launch import Ready
    from seisrobust.jobs.stack_report import for_report

    # --gather may be there for the pictures, which are often of shots or channels.
    keys = options.keys(given["gather"])
    named = {*(keys or ())}
    is_of_bins = named & {"cdp", "iline", "xline"} or (
        named and not named & {"fldr", "tracf", "ep", "offset"}
    )
    has_cdp = not keys or is_of_bins or file.columns(["cdp"])["cdp"].any()
    gathers = stack.cmps(file, keys := keys if is_of_bins or not has_cdp else None)
    field = source.field(gathers)
    if output := given["stack"]:
        own = {"source": Path(file.name), "output": output, "stretch": None, "select": ()}
        request = step_commands()["stack"].request(
            {key: each for key, each in given.items() if key not in ("times", "log")}
            | own
            | {"gather": keys and given["gather"]}
        )
        assert request
        with ExitStack() as held, reporting("qc") as observer:
            ready = Ready(request, file, held)
            plan = stack.plan_stack(gathers, field, ready.encoders[0])
            ready.run(lambda: recounted(plan), observer)
            ready.warn_of_history()
    else:
        for notice in gathers.survey.notices:
            log.warning(notice)
    return partial(for_report, gathers, field)
