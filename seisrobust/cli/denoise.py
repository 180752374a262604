from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import solving
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("denoise", cls=StepCommand)
@solving.zones
@solving.drafting
@solving.options("erratic")
def command(**given: Any) -> "Step":
    """Remove erratic, blending, random or coherent noise.

    \b
    erratic       swell, hum, spikes and bad traces; changes only what it finds to be noise
    blending      interference from other shots; run it on receiver, offset or CMP gathers
    random        incoherent and ambient noise, before or after stack
    das           fibre records: common-mode noise, faded channels, bursts and random noise
    ground-roll   surface waves on land shots
    linear        tug, strum and air blast: noise that runs along the spread at one speed
    interference  another vessel's shots, channel by channel, in files of any order

    Reads the gather and axis keys, trid and delrt. Changes no header. Dead traces and mutes stay
    as they are.

    \b
    Examples:
      seisrobust denoise shots.sgy clean.sgy --removed noise.sgy
      seisrobust denoise cube.sgy clean.sgy --config random --axis iline,xline
      seisrobust denoise shots.sgy clean.sgy --after 0:0.4,3000:2.2 --hertz 0,20
      seisrobust denoise shots.sgy t.sgy --config random --select fldr=1:5 --try solver.strength=1,2
    """
    settings = solving.resolve("denoise", "erratic", given)

    from seisrobust.jobs.denoise import Denoise

    return Denoise(settings=settings, zoning=solving.zoning(given))
