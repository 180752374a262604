from functools import partial
from typing import Any

import click

from seisrobust.cli import options, solving


@click.command("demultiple")
@options.value(
    "--cut SECONDS",
    "Events with more moveout than this at the gather's far offset are multiples. Required.",
    options.Number(),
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

    from seisrobust.jobs.demultiple import plan_demultiple

    plan = partial(plan_demultiple, cut=cut)
    solving.solve("demultiple", settings, given, plan, detail=f"--cut {cut!r}")
