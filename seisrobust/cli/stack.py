from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options, solving, velocities
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("stack", cls=StepCommand)
@options.files("IN")
@velocities.given_as("Leave out for gathers that already have NMO")
@velocities.stretch
@options.gather("cdp; or iline,xline if those tell more bins apart")
@solving.selecting
@solving.running
@options.writing
@options.reading
def command(stretch: float | None, **given: Any) -> "Step":
    """Stack CMP gathers, with NMO and a stretch mute.

    Each sample is the mean of the traces that are live there. Traces may lie in any order. Reads
    the gather keys, offset, the coordinates, trid and delrt. Each CMP and component gives one
    trace, under the header of its nearest offset, with sx, sy, gx, gy, cdpx and cdpy at the
    midpoint, offset 0, and its fold in nhs.

    \b
    Examples:
      seisrobust stack cmps.sgy stack.sgy --velocity auto --write-velocity v.csv
      seisrobust stack corrected.sgy stack.sgy
    """
    if stretch and not given["velocity"]:
        raise click.UsageError("--stretch needs --velocity")

    from seisrobust.jobs.stack import Stacking

    return Stacking(velocities=velocities.source(given), stretch=stretch)
