from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options, solving
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("radon", cls=StepCommand)
@click.option("--inverse", is_flag=True, help="Turn panels, edited or not, back into gathers.")
@options.path("--like GATHERS", "With --inverse: gives the traces, positions, headers and mutes.")
@solving.options("radon", axis="offset, else trace order", removed=False)
def command(**given: Any) -> "Step":
    """Turn gathers into solved tau-p panels, or panels back.

    Each gather is one window. Reads the gather and axis keys, trid and delrt. A panel has the
    headers of its gather's first live trace, with tracl, tracr, tracf and cdpt counting its
    traces and these axes:

    \b
    transform    offset (bytes 37-40)                 bytes 237-240
    linear       slowness, ns per unit of position    py in 3D, likewise
    parabolic    moveout at the far offset, us        apex, if shifted
    hyperbolic   velocity, units of position per s    apex, if shifted

    Bytes 217-236 carry the rest of what --inverse needs.

    \b
    Examples:
      seisrobust radon cmps.sgy panels.sgy --set transform.kind=parabolic
      seisrobust radon panels.sgy back.sgy --inverse --like cmps.sgy
    """
    if given["inverse"] != bool(given["like"]):
        raise click.UsageError("--inverse and --like go together")
    settings = solving.resolve("radon", "radon", given)

    from seisrobust.jobs.radon import FromPanels, ToPanels

    step = FromPanels if given["inverse"] else ToPanels
    return step(settings=settings, like=given["like"])
