from functools import partial
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options


@click.command("sort")
@options.files("IN")
@options.value(
    "--by KEY[,KEY]", "Header keys, the slowest first; -KEY sorts descending.", required=True
)
@options.writing
@options.reading
def command(source: Path, output: Path, by: str, **given: Any) -> None:
    """Reorder traces by header keys. Ties keep their order.

    Reads the keys, with their scalars applied. Traces are copied byte for byte, unless OUT's name
    asks for the other of SEG-Y and SU. Samples are never held in memory.

    \b
    Example:
      seisrobust sort shots.sgy receivers.sgy --by tracf,-fldr
    """
    from seisrobust.cli.progress import run
    from seisrobust.jobs.sort import plan_sort
    from seisrobust.segy.encoder import Encoder
    from seisrobust.segy.headers import canonical

    words = [word.strip() for word in by.split(",")]
    keys = [(canonical(word.lstrip("+-")), word.startswith("-")) for word in words]
    options.check_distinct([source], [output])
    file = options.open_input(source, given)
    history = "sort --by " + ",".join("-" * descending + key for key, descending in keys)
    encoder = Encoder.like(file, output, history, given["out_endian"], keep_integers=True)
    run("sort", output, encoder, partial(plan_sort, file, encoder, keys), given)
