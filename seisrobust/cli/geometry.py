import logging
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options
from seisrobust.cli.steps import StepCommand
from seisrobust.errors import SettingsError

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step

log = logging.getLogger(__name__)


@click.command("geometry", cls=StepCommand)
@click.argument("source", metavar="IN", type=options.FILE)
@click.argument("output", metavar="[OUT]", type=options.FILE, required=False)
@options.path(
    "--table T.csv",
    "Columns fldr, tracf or both, and header keys in true units. Repeatable; later ones win.",
    name="tables",
    multiple=True,
)
@click.option(
    "--sps",
    nargs=3,
    type=options.FILE,
    metavar="S R X",
    help="SPS files: the first layout, or 2.1.",
)
@options.value(
    "--copy KEY=KEY",
    "Set the first key from the second, as in iline=221:4. Repeatable.",
    name="copies",
    multiple=True,
)
@options.writing
@options.reading
def command(
    source: Path, output: Path | None, tables: tuple[Path, ...], **given: Any
) -> "Step | None":
    """Load geometry into the headers, and check it. With no OUT, only check.

    Copies come first, then SPS, then the tables. Traces are matched by fldr and tracf; those with
    no row, and rows with no trace, are named in warnings. SPS sets sx, sy, selev, gx, gy, gelev
    and ep. Then offset, cdpx and cdpy are worked out, and scalco and scalel change if they must
    to hold the values. Samples are copied as they are.

    \b
    Examples:
      seisrobust geometry line.sgy
      seisrobust geometry raw line.sgy --table shots.csv --table receivers.csv
      seisrobust geometry raw.sgy line.sgy --sps line.s01 line.r01 line.x01
    """
    from seisrobust.jobs.geometry import Geometry, LoadGeometry
    from seisrobust.survey import positions

    copies = _copies(given["copies"])
    step = LoadGeometry(tables=tables, sps=given["sps"] or (), copies=copies)
    if output:
        return step
    loaded = step.read(file := options.open_input(source, given))
    geometry = Geometry(file, loaded, copies, to_su=False)
    notices = geometry.checked(None if loaded or copies else file.columns(positions.KEYS))
    for notice in notices:
        log.warning(notice)
    click.echo(f"{file.name}: {file.traces:,} traces, {len(notices) or 'no'} fault(s) of geometry")
    return None


def _copies(texts: tuple[str, ...]) -> dict[str, str]:
    from seisrobust.segy.headers import canonical
    from seisrobust.survey.header_table import FIXED

    copies = {}
    for text in texts:
        if text.count("=") != 1:
            raise SettingsError(f"--copy {text}: expected KEY=KEY, as in iline=221:4")
        key, source = map(canonical, text.split("="))
        if key in FIXED or key in copies:
            why = "is set twice" if key in copies else "follows from the rest, and cannot be set"
            raise SettingsError(f"--copy {text}: {key} {why}")
        copies[key] = source
    return copies
