from typing import Any

import click

from seisrobust.cli import options, solving, velocities


@click.command("demultiple")
@options.value(
    "--cut SECONDS",
    "Events with more moveout than this at the gather's far offset are multiples. Required.",
    options.Number(),
)
@velocities.given_as("For gathers with no NMO")
@options.value("--start SECONDS", "Leave everything before this time untouched.", options.Number())
@solving.options("demultiple", axis="offset, else trace order")
def command(**given: Any) -> None:
    """Subtract modelled multiples from CMP gathers.

    The gathers are NMO-corrected, or raw with --velocity. Then only the model of the multiples
    goes through NMO and back, so primaries are never stretched.

    Reads the gather key, cdp, offset, trid and delrt. Changes no header. Mutes stay muted.

    \b
    Examples:
      seisrobust demultiple nmo.sgy primaries.sgy --gather cdp --cut 0.05
      seisrobust demultiple raw.sgy primaries.sgy --cut 0.06 --velocity v.csv --start 0.9
      seisrobust demultiple raw.sgy primaries.sgy --cut 0.06 --velocity auto --write-velocity v.csv
    """
    settings = solving.resolve("demultiple", "demultiple", given, needs=("cut",))

    from seisrobust.jobs.demultiple import Demultiple

    step = Demultiple(
        settings=settings,
        cut=given["cut"],
        start=given["start"],
        velocities=velocities.source(given),
    )
    solving.run(step, given)
