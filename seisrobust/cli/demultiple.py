from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options, solving, velocities
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("demultiple", cls=StepCommand)
@options.value(
    "--cut SECONDS",
    "Events with more moveout than this at the gather's far offset are multiples. Required.",
    options.Number(),
)
@velocities.given_as("For gathers with no NMO")
@solving.zones
@options.value("--start SECONDS", "The same as --after, for one time.", options.Number())
@solving.drafting
@solving.options("demultiple", axis="offset, else trace order")
def command(**given: Any) -> "Step":
    """Subtract modelled multiples from CMP gathers.

    The gathers are NMO-corrected, or raw with --velocity. Then only the model of the multiples
    goes through NMO and back, so primaries are never stretched. Nothing changes before the first
    multiple of the sea floor, unless --after gives another time.

    Reads the gather key, cdp, offset, trid and delrt. Changes no header. Mutes stay muted.

    \b
    Examples:
      seisrobust demultiple nmo.sgy primaries.sgy --gather cdp --cut 0.05
      seisrobust demultiple raw.sgy primaries.sgy --cut 0.06 --velocity v.csv
      seisrobust demultiple raw.sgy primaries.sgy --cut 0.06 --velocity auto --write-velocity v.csv
    """
    settings = solving.resolve("demultiple", "demultiple", given, needs=("cut",))

    from seisrobust.jobs.demultiple import Demultiple
    from seisrobust.survey.curves import Curve

    zoning = solving.zoning(given)
    if (start := given["start"]) is not None:
        if zoning.after:
            raise click.UsageError("give either --start or --after")
        zoning = replace(zoning, after=Curve("--start", (0,), (start,)))
    source = velocities.source(given)
    return Demultiple(settings=settings, cut=given["cut"], zoning=zoning, velocities=source)
