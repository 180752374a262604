from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("sort", cls=StepCommand)
@options.files("IN")
@options.value("--by KEY[,KEY]", "Header keys, the slowest first; -KEY sorts descending.")
@options.value(
    "--bin SIZE[,SIZE]",
    "First number the CMPs, in bins of this size along the line; or along and across, for 3D.",
    options.Sizes(),
)
@options.value(
    "--azimuth DEGREES",
    "Of the bins' first size, clockwise from north. Default: of the line, or the receiver lines.",
    options.Number(),
)
@options.writing
@options.reading
def command(by: str | None, **given: Any) -> "Step":
    """Reorder traces by header keys. Ties keep their order.

    Reads the keys, with their scalars applied. Traces are copied byte for byte, unless OUT's name
    asks for the other of SEG-Y and SU. Samples are never held in memory.

    --bin reads sx, sy, gx and gy, and writes cdp, from 1, and the bin's centre in cdpx and cdpy;
    with two sizes, iline and xline too. With one size, bins follow a crooked line.

    \b
    Examples:
      seisrobust sort shots.sgy receivers.sgy --by tracf,-fldr
      seisrobust sort shots.sgy cmps.sgy --bin 12.5 --by cdp,offset
    """
    sizes, azimuth = given["bin"], given["azimuth"]
    if by is None and not sizes:
        raise click.UsageError("Missing option '--by'.")
    if len(sizes or ()) > 2 or (azimuth is not None and not sizes):
        raise click.UsageError("--bin takes one size or two, and --azimuth needs it")

    from seisrobust.jobs.sort import Sort
    from seisrobust.segy.headers import canonical

    words = [word.strip() for word in by.split(",")] if by is not None else []
    keys = [(canonical(word.lstrip("+-")), word.startswith("-")) for word in words]
    return Sort(keys=keys, sizes=sizes, azimuth=azimuth)
