from functools import partial
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options


@click.command("sort")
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
def command(source: Path, output: Path, by: str | None, **given: Any) -> None:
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

    from seisrobust.cli.progress import run
    from seisrobust.jobs.files import check_distinct
    from seisrobust.jobs.sort import plan_sort
    from seisrobust.segy.encoder import Encoder
    from seisrobust.segy.headers import canonical

    words = [word.strip() for word in by.split(",")] if by is not None else []
    keys = [(canonical(word.lstrip("+-")), word.startswith("-")) for word in words]
    check_distinct([source], [output])
    file = options.open_input(source, given)
    flags = {
        "--bin": ",".join(map(repr, sizes or ())),
        "--azimuth": "" if azimuth is None else repr(azimuth),
        "--by": ",".join("-" * descending + key for key, descending in keys),
    }
    history = " ".join(["sort", *(f"{flag} {text}" for flag, text in flags.items() if text)])
    encoder = Encoder.like(file, output, history, given["out_endian"], keep_integers=True)
    run("sort", output, encoder, partial(plan_sort, file, encoder, keys, sizes, azimuth), given)
