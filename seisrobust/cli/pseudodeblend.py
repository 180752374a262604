from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("pseudodeblend", cls=StepCommand)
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
def command(times: Path, **given: Any) -> "Step":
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

    from seisrobust.jobs.blending_steps import Cut, Part
    from seisrobust.survey.dithers import Dithers, read_table

    options.receiver_keys(given["gather"])
    if isinstance(table := read_table(times), Dithers):
        if like or length or sweep:
            raise click.UsageError("triggered records take no --like, --length or --sweep")
        return Part(table=table)
    if not (like or length):
        raise click.UsageError("give either --like or --length")
    return Cut(table=table, like=like, length=length, sweep=sweep)
