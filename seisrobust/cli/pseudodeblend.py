from functools import partial
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options
from seisrobust.errors import InputError


@click.command("pseudodeblend")
@options.files("RECORDING")
@options.times(required=True)
@options.path("--like SHOTS", "Take the traces, their order, headers and length from this file.")
@options.value(
    "--length SECONDS",
    "Record length, when there is no --like.",
    options.Number(min=0, min_open=True, max=1e6),
)
@options.path(
    "--sweep PILOT",
    "Correlate the records with a vibrator's pilot: this file's first with trid 6, else its first.",
)
@options.gather("tracf, or gx,gy if that tells a recorder's receivers apart and tracf does not")
@options.writing
@options.reading
def command(source: Path, output: Path, times: Path, **given: Any) -> None:
    """Cut a record for each shot out of a continuous recording.

    RECORDING is what blend wrote, or traces stamped with their start in bytes 157-168 and delrt.
    The traces of one receiver join into one recording, whatever their fldr.

    Or it holds triggered records, of several sources each, and --times is their log. Then each
    source gets a copy that starts as it fires, with ep, sx, sy, offset, tracl and tracr set.

    Also reads the gather keys and trid; of SHOTS, also fldr and delrt. With --length, every shot
    of the table is cut at every receiver, under the receiver's header with fldr, tracl, tracr and
    the stamp set, and sx, sy and offset if the table has coordinates.

    \b
    Examples:
      seisrobust pseudodeblend node.sgy pseudo.sgy --times times.csv --length 8
      seisrobust pseudodeblend blended.sgy pseudo.sgy --times times.csv --like shots.sgy
    """
    like, length, sweep = given["like"], given["length"], given["sweep"]
    if like and length:
        raise click.UsageError("give either --like or --length")

    from seisrobust.cli.progress import run
    from seisrobust.jobs.by_source import by_source
    from seisrobust.jobs.files import check_distinct
    from seisrobust.jobs.pseudodeblend import plan_cut, read_pilot
    from seisrobust.jobs.triggered import plan_parting
    from seisrobust.segy.encoder import Encoder
    from seisrobust.survey.dithers import Dithers, read_table

    receivers = options.receiver_keys(given["gather"]) if given["gather"] else None
    check_distinct([source, times, like, sweep], [output])
    table = read_table(times)
    if isinstance(table, Dithers) and (like or length or sweep):
        raise click.UsageError("triggered records take no --like, --length or --sweep")
    if not (isinstance(table, Dithers) or like or length):
        raise click.UsageError("give either --like or --length")
    file = options.open_input(source, given)
    file.require_time()
    if isinstance(table, Dithers):
        if (parted := by_source(file, table)) is file:
            raise InputError(f"{file.name}: its records already have one source each (ep)")
        encoder = Encoder.like(parted, output, "pseudodeblend", given["out_endian"])
        return run("pseudodeblend", output, encoder, partial(plan_parting, parted, encoder), given)
    shots = options.open_input(like, given) if like else None
    samples = max(round(length / file.require_dt()), 1) if length else None
    encoder = Encoder.like(shots or file, output, "pseudodeblend", given["out_endian"], samples)
    pilot = read_pilot(options.open_input(sweep, given), file) if sweep else None
    plan = partial(plan_cut, file, encoder, receivers, table, shots, pilot)
    run("pseudodeblend", output, encoder, plan, given)
