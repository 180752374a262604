from functools import partial
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options


@click.command("pseudodeblend")
@options.files("BLENDED")
@options.times(required=True)
@click.option(
    "--like",
    type=options.FILE,
    metavar="SHOTS",
    help="Take the traces, their order, headers and length from this file.",
)
@click.option(
    "--length",
    type=options.Number(min=0, min_open=True, max=1e6),
    metavar="SECONDS",
    help="Record length, when there is no --like.",
)
@options.gather("tracf")
@options.reading
def command(
    source: Path, output: Path, times: Path, like: Path | None, length: float | None, **given: Any
) -> None:
    """Cut a record for each shot out of what blend wrote: its exact adjoint.

    Reads the gather keys, trid and the start time in bytes 233-240; of SHOTS, also fldr and delrt.
    With --length, every shot of the table is cut at every receiver, under the receiver's header
    with fldr, tracl and tracr set, and sx, sy and offset if the table has coordinates.

    \b
    Example:
      seisrobust pseudodeblend blended.sgy pseudo.sgy --times times.csv --like shots.sgy
    """
    if (like is None) == (length is None):
        raise click.UsageError("give either --like or --length")

    from seisrobust.cli.progress import reporting
    from seisrobust.firing import read_times
    from seisrobust.jobs import runner
    from seisrobust.jobs.cutting import plan_cut
    from seisrobust.segy.encoder import Encoder
    from seisrobust.segy.output import check_distinct

    receivers = options.receiver_keys(given["gather"])
    check_distinct([source, times, like], [output])
    file, table = options.open_input(source, given), read_times(times)
    shots = options.open_input(like, given) if like else None
    samples = max(round(length / file.require_dt()), 1) if length else None
    encoder = Encoder.like(shots or file, output, "pseudodeblend", samples)
    plan = partial(plan_cut, file, encoder, receivers, table, shots)
    with reporting("pseudodeblend") as observer:
        runner.run([(output, encoder)], plan, runner.Execution(), observer)
