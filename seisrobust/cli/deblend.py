from functools import partial
from typing import Any

import click

from seisrobust.cli import options, solving


@click.command("deblend")
@options.times()
@solving.options("deblend", source="PSEUDO", gather="tracf", axis="the shot")
def command(**given: Any) -> None:
    """Separate blended shots by inversion. Needs --times.

    PSEUDO holds pseudo-deblended records, in any order. Each receiver is solved with its
    neighbours where events carry on between them, and otherwise alone. Blending the output again
    gives back the recording, less any spikes.

    Reads fldr (the shot), the gather and axis keys, sx, sy, trid and delrt. Changes no header.

    \b
    Example:
      seisrobust deblend pseudo.sgy shots.sgy --times times.csv
    """
    settings = solving.resolve("deblend", "deblend", given, needs=("times",))

    from seisrobust.firing import read_times
    from seisrobust.jobs.deblending import plan_deblend

    receivers, table = options.receiver_keys(given["gather"]), read_times(given["times"])
    plan = partial(plan_deblend, settings=settings, table=table)
    solving.solve("deblend", settings, given, plan, gather=receivers, content=table.to_bytes())
