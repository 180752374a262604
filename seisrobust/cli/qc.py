import json
import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options

log = logging.getLogger(__name__)
_THRESHOLD_MISSED = 3


@click.command("qc")
@click.argument("path", metavar="FILE", type=options.FILE)
@click.option(
    "--input",
    "before",
    type=options.FILE,
    metavar="BEFORE",
    help="What FILE was made from: adds energy removed and signal leakage.",
)
@click.option("--reference", type=options.FILE, metavar="CLEAN", help="The right answer: adds S/N.")
@options.times()
@options.gather("tracf with --times, else the first of fldr, cdp, iline that gives several traces")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
@click.option(
    "--report",
    type=options.FILE,
    metavar="OUT.html",
    help="Write a self-contained page of pictures.",
)
@click.option(
    "--figure",
    type=options.FILE,
    metavar="OUT.png",
    help="Write the main panels of one gather, as PNG or PDF.",
)
@click.option(
    "--min-snr",
    type=options.Number(),
    metavar="DB",
    help="Exit with status 3 if S/N is lower. Needs --reference.",
)
@click.option(
    "--max-leakage",
    type=options.Number(min=0, max=1),
    metavar="SHARE",
    help="Exit with status 3 if leakage, from 0 to 1, is higher. Needs --input.",
)
@options.reading
def command(
    path: Path,
    before: Path | None,
    reference: Path | None,
    times: Path | None,
    report: Path | None,
    figure: Path | None,
    **given: Any,
) -> None:
    """Describe a file, and measure and picture what a job did to it.

    Traces are matched between files by their headers (fldr, tracf, cdp, offset, iline, xline and
    coordinates), so their order may differ. Writes no header.

    \b
    Examples:
      seisrobust qc shots.sgy
      seisrobust qc clean.sgy --input shots.sgy --report qc.html --max-leakage 0.4
    """
    for threshold, flag, needed in (
        ("min_snr", "--reference", reference),
        ("max_leakage", "--input", before),
    ):
        if given[threshold] is not None and not needed:
            raise click.UsageError(f"--{threshold.replace('_', '-')} needs {flag}")
    if figure and figure.suffix.lower() not in (".png", ".pdf"):
        raise click.UsageError("--figure must end in .png or .pdf")

    from seisrobust.firing import read_times
    from seisrobust.qc import summary
    from seisrobust.qc.comparison import Comparison
    from seisrobust.segy.output import PendingFile, check_distinct

    keys = options.keys(given["gather"], ("tracf",) if times else None)
    check_distinct([path, before, reference, times], [report, figure])
    file = options.open_input(path, given)
    others = [options.open_input(each, given) if each else None for each in (before, reference)]
    table = read_times(times) if times else None
    with ExitStack() as stack:
        page, picture = (
            each and stack.enter_context(PendingFile(each)) for each in (report, figure)
        )
        facts = summary.describe(file)
        if any(others) or page or picture:
            comparison = Comparison(file, others[0], others[1], keys)
            facts |= comparison.facts()
        if page or picture:
            from seisrobust.qc import figures
            from seisrobust.qc.report import render

            if page:
                page.fill(render(comparison, facts, table).encode("utf-8", "backslashreplace"))
                page.commit()
            if picture and figure:
                picture.fill(
                    figures.main_panels(
                        comparison.view(comparison.notable()[0][0]), figure.suffix[1:].lower()
                    )
                )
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
