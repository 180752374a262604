from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options, solving
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("deblend", cls=StepCommand)
@options.times()
@options.path(
    "--write-times FOUND.csv", "Write the firing times that were used: checked, repaired or found."
)
@click.option("--denoise", is_flag=True, help="Also take swell and bursts out of the recording.")
@solving.drafting
@solving.options(
    "deblend", source="PSEUDO", gather="tracf", axis="sx,sy for shots over an area, else the shot"
)
def command(denoise: bool, **given: Any) -> "Step":
    """Separate blended shots by inversion.

    PSEUDO holds pseudo-deblended records, in any order. Records that overlap share samples, so
    --times is checked against them and repaired, and without it the times are found.

    Or it holds triggered records, of several sources each, and --times is their log. Then the
    output has a record for each source, with ep, sx, sy, offset, tracl and tracr set.

    Each receiver is solved with its neighbours where events carry on between them, and otherwise
    alone. Spikes, and what earlier shots leave after their records end, are left out. Other
    noise is shared among the shots, so that they blend to the input, unless --denoise is given.

    Reads fldr (the shot), the gather and axis keys, sx, sy, gx, gy, trid and delrt. Changes no
    header of pseudo-deblended records.

    \b
    Examples:
      seisrobust deblend records.sgy shots.sgy --times log.csv
      seisrobust deblend pseudo.sgy shots.sgy --times times.csv
      seisrobust deblend pseudo.sgy shots.sgy --times times.csv --config sparse-radon
      seisrobust deblend pseudo.sgy shots.sgy --write-times found.csv
    """
    given["overrides"] = (*given["overrides"], *["solver.denoise=true"] * denoise)
    settings = solving.resolve("deblend", "deblend", given)

    from seisrobust.jobs.deblend import Deblend
    from seisrobust.jobs.triggered import DeblendTriggered
    from seisrobust.survey.dithers import Dithers, read_table

    times, written = given["times"], given["write_times"]
    table = read_table(times) if times else None
    options.receiver_keys(given["gather"])
    if not isinstance(table, Dithers):
        return Deblend(settings=settings, table=table, write_times=written)
    if given["axis"]:
        raise click.UsageError("triggered records take no --axis: they lie in shot order")
    return DeblendTriggered(settings=settings, table=table, write_times=written)
