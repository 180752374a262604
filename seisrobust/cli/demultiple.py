from functools import partial
from typing import Any

import click

from seisrobust.cli import options, solving


@click.command("demultiple")
@click.option(
    "--cut",
    type=options.Number(),
    metavar="SECONDS",
    help="Events with more moveout than this at the gather's far offset are multiples. Required.",
)
@solving.options("demultiple", axis="offset, else trace order")
def command(cut: float, **given: Any) -> None:
    """Subtract modelled multiples from NMO-corrected gathers.

    Reads the gather key, offset, trid and delrt. Changes no header. Mutes stay muted.

    \b
    Example:
      seisrobust demultiple cmps.sgy primaries.sgy --gather cdp --cut 0.05
    """
    settings = solving.resolve("demultiple", "demultiple", given, needs=("cut",))

    from seisrobust.jobs.gathers import ProcessJob, plan_gathers
    from seisrobust.jobs.survey import Survey
    from seisrobust.processes.demultiple import demultiple

    process = partial(demultiple, cut=cut, settings=settings)
    solving.solve(
        "demultiple",
        settings,
        given,
        lambda file, encoders, grouping: plan_gathers(
            ProcessJob(file, encoders, process), Survey(file, grouping), settings, whole=True
        ),
        detail=f"--cut {cut!r}",
    )
