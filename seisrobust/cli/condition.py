from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options, solving, velocities
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("condition", cls=StepCommand)
@options.files("IN")
@options.value(
    "--kill KEY=RANGE",
    "Zero these traces and mark them dead, as in tracf=3,7:9, or fldr=12,tracf=5 for one trace. "
    "Repeatable.",
    multiple=True,
)
@options.value(
    "--band LOW,HIGH", "Zero-phase Butterworth band-pass, in hertz. A LOW of 0 makes a low-pass."
)
@options.value("--tpow P", "Multiply by time to this power.", options.Number())
@options.value("--agc SECONDS", "Divide by the RMS in a window this long.", options.POSITIVE)
@options.path("--nmo V.csv", "Apply NMO, with a table of velocities as stack takes it.")
@velocities.stretch
@options.value(
    "--mute CURVE",
    "Zero before this time: seconds, or pairs of absolute offset and seconds, as in "
    "0:0.4,3000:2.2.",
)
@options.gather(solving.USUAL_GATHER)
@solving.selecting
@solving.removing
@solving.running
@options.writing
@options.reading
def command(band: str | None, mute: str | None, **given: Any) -> "Step":
    """Kill, band-pass, gain, NMO and mute, in that order.

    Each trace is taken alone. Reads offset, trid, delrt and the keys that are named. A killed
    trace gets trid 2, and no other header changes. Mutes stay muted.

    \b
    Examples:
      seisrobust condition raw.sgy shots.sgy --kill tracf=17 --band 4,90 --tpow 2
      seisrobust condition cmps.sgy flat.sgy --nmo v.csv --mute 0:0.2,3000:2.4
    """
    asked = band, mute, given["tpow"], given["agc"], given["nmo"], *given["kill"], *given["select"]
    if all(each is None for each in asked):
        raise click.UsageError("give --kill, --band, --tpow, --agc, --nmo, --mute or --select")
    if given["stretch"] and not given["nmo"]:
        raise click.UsageError("--stretch needs --nmo")

    from seisrobust.jobs.condition import Condition, parse_kill
    from seisrobust.survey.curves import Curve, parse_band

    return Condition(
        kills={text: parse_kill(text) for text in given["kill"]},
        band=None if band is None else parse_band(band, "--band"),
        tpow=given["tpow"],
        agc=given["agc"],
        velocities=velocities.source(given, "nmo"),
        stretch=given["stretch"],
        mute=None if mute is None else Curve.parse(mute, "--mute"),
    )
