from typing import Any

import click

from seisrobust.cli import solving


@click.command("radon")
@solving.options("radon", axis="offset, else trace order", removed=False)
def command(**given: Any) -> None:
    """Write the solved tau-p panel of each gather, for viewing.

    Each gather is one window. Reads the gather and axis keys, trid and delrt. A panel has the
    headers of its gather's first live trace, with tracl, tracr, tracf and cdpt counting its
    traces and these axes:

    \b
    transform    offset (bytes 37-40)                 bytes 237-240
    linear       slowness, ns per unit of position    py in 3D, likewise
    parabolic    moveout at the far offset, us        apex, if shifted
    hyperbolic   velocity, units of position per s    apex, if shifted

    \b
    Example:
      seisrobust radon cmps.sgy panels.sgy --set transform.kind=parabolic
    """
    settings = solving.resolve("radon", "radon", given)

    from seisrobust.jobs.radon import plan_radon

    solving.solve("radon", settings, given, plan_radon, detail=settings.transform.kind)
