from functools import partial
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options


@click.command("pseudodeblend")
@options.files("RECORDING")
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
@click.option(
    "--sweep",
    type=options.FILE,
    metavar="PILOT",
    help="Correlate the records with this file's first trace, a vibrator's pilot.",
)
@options.gather("tracf, or gx,gy if that tells a recorder's receivers apart and tracf does not")
@options.reading
def command(
    source: Path,
    output: Path,
    times: Path,
    like: Path | None,
    length: float | None,
    sweep: Path | None,
    **given: Any,
) -> None:
    """Cut a record for each shot out of a continuous recording.

    RECORDING is what blend wrote, or traces stamped with their start in bytes 157-168 and delrt.
    The traces of one receiver join into one record, whatever their fldr.

    Also reads the gather keys and trid; of SHOTS, also fldr and delrt. With --length, every shot
    of the table is cut at every receiver, under the receiver's header with fldr, tracl, tracr and
    the stamp set, and sx, sy and offset if the table has coordinates.

    \b
    Examples:
      seisrobust pseudodeblend node.sgy pseudo.sgy --times times.csv --length 8
      seisrobust pseudodeblend blended.sgy pseudo.sgy --times times.csv --like shots.sgy
    """
    if (like is None) == (length is None):
        raise click.UsageError("give either --like or --length")

    from seisrobust.cli.progress import reporting
    from seisrobust.firing import read_times
    from seisrobust.jobs import runner
    from seisrobust.jobs.cutting import plan_cut, read_pilot
    from seisrobust.segy.encoder import Encoder
    from seisrobust.segy.output import check_distinct

    receivers = options.receiver_keys(given["gather"]) if given["gather"] else None
    check_distinct([source, times, like, sweep], [output])
    file, table = options.open_input(source, given), read_times(times)
    shots = options.open_input(like, given) if like else None
    samples = max(round(length / file.require_dt()), 1) if length else None
    encoder = Encoder.like(shots or file, output, "pseudodeblend", samples)
    pilot = read_pilot(options.open_input(sweep, given), file) if sweep else None
    plan = partial(plan_cut, file, encoder, receivers, table, shots, pilot)
    with reporting("pseudodeblend") as observer:
        runner.run([(output, encoder)], plan, runner.Execution(), observer)
