import hashlib
from functools import partial
from pathlib import Path
from typing import Any

import click

from seisrobust.cli import options, solving, velocities
from seisrobust.errors import SettingsError
from seisrobust.textfile import PIPE


@click.command("stack")
@options.files("IN")
@velocities.given_as("Leave out for gathers that already have NMO")
@options.value(
    "--stretch RATIO",
    "Mute where the arrival is over this many times the zero-offset time. Default: 1.5.",
    options.Number(min=1, min_open=True),
)
@options.gather("cdp; or iline,xline if those tell more bins apart")
@solving.selecting
@solving.running
@options.writing
@options.reading
def command(source: Path, output: Path, stretch: float | None, **given: Any) -> None:
    """Apply NMO and a stretch mute, and take the mean of each CMP's live traces.

    Traces may lie in any order. Reads the gather keys, offset, the coordinates, trid and delrt.
    Each CMP and component gives one trace, under the header of its nearest offset, with sx, sy,
    gx, gy, cdpx and cdpy at the midpoint, offset 0, and its fold in nhs.

    \b
    Examples:
      seisrobust stack cmps.sgy stack.sgy --velocity auto --write-velocity v.csv
      seisrobust stack corrected.sgy stack.sgy
    """
    if stretch and not given["velocity"]:
        raise click.UsageError("--stretch needs --velocity")
    if source == PIPE and (given["resume"] or given["scheduler"]):
        raise SettingsError("--resume and --scheduler need their input in a file")
    picks = velocities.source(given)

    from seisrobust.cli.progress import run
    from seisrobust.jobs import stack
    from seisrobust.jobs.files import check_distinct
    from seisrobust.segy.encoder import Encoder
    from seisrobust.segy.index import Selection

    check_distinct([source, given["velocity"]], [output, given["write_velocity"], given["log"]])
    file, select = options.open_input(source, given), tuple(map(Selection.parse, given["select"]))
    gathers = stack.cmps(file, options.keys(given["gather"]), select, needs_offsets=bool(picks))
    field = picks.field(gathers) if picks else None
    history = "stack" + " NMO" * bool(picks) + f" --stretch {stretch!r}" * bool(stretch)
    encoder = Encoder.like(file, output, history, given["out_endian"])
    asked = (
        file.identity,
        file.overrides,
        gathers.survey.keys,
        select,
        field and field.to_csv(),
        encoder,
    )
    digest = None if source == PIPE else hashlib.sha256(repr(asked).encode()).hexdigest()
    run(
        "stack",
        output,
        encoder,
        partial(stack.plan_stack, gathers, field, encoder, stretch),
        given,
        digest,
    )
