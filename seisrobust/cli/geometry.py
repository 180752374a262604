import logging
from functools import partial
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options
from seisrobust.errors import SettingsError

log = logging.getLogger(__name__)


@click.command("geometry")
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
def command(source: Path, output: Path | None, tables: tuple[Path, ...], **given: Any) -> None:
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
    from seisrobust.cli.progress import run
    from seisrobust.jobs.files import check_distinct
    from seisrobust.jobs.geometry import Geometry
    from seisrobust.segy.encoder import Encoder, asks_for_su
    from seisrobust.survey import positions
    from seisrobust.survey.header_table import read_header_table
    from seisrobust.survey.sps import read_sps

    copies, sps = _copies(given["copies"]), given["sps"] or ()
    check_distinct([source, *tables, *sps], [output])
    file = options.open_input(source, given)
    loaded = [read_sps(*sps)] if sps else []
    loaded += [read_header_table(each, file.length_unit) for each in tables]
    to_su = output is not None and asks_for_su(output)
    geometry = Geometry(file, loaded, copies, to_su)
    if output:
        encoder = Encoder.like(file, output, "geometry", given["out_endian"], keep_integers=True)
        run("geometry", output, encoder, partial(geometry.plan, encoder), given)
        return
    notices = geometry.checked(None if loaded or copies else file.columns(positions.KEYS))
    for notice in notices:
        log.warning(notice)
    click.echo(f"{file.name}: {file.traces:,} traces, {len(notices) or 'no'} fault(s) of geometry")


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
