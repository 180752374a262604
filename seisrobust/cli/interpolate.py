from typing import TYPE_CHECKING, Any

import click

from seisrobust.cli import options, solving
from seisrobust.cli.steps import StepCommand

if TYPE_CHECKING:
    from seisrobust.jobs.request import Step


@click.command("interpolate", cls=StepCommand)
@click.option("--denoise", is_flag=True, help="Also remove noise from the recorded traces.")
@options.value("--upsample N", "Put N traces in each step of the axis.", click.IntRange(1, 64))
@options.value(
    "--spacing DX[,DY..]",
    "Write an even grid, leaving out recorded traces off it: one step for all axes, or one for "
    "each, in their units.",
    options.Sizes(),
)
@click.option("--near-offsets", is_flag=True, help="Carry the grid on to offset zero, and fill it.")
@options.path("--like TEMPLATE", "Write this file's traces, in its order and under its headers.")
@solving.drafting
@solving.options("interpolate, or erratic with --denoise")
def command(
    denoise: bool, upsample: int | None, spacing: tuple[float, ...] | None, **given: Any
) -> "Step":
    """Fill missing traces, or move to another grid, in 2D to 5D.

    A trace is missing if its trid is 2 or 3, if it is all zeros, or if it is absent from the grid.
    Recorded traces stay exact unless --denoise is given. Traces in a gap wider than the setting
    max_gap are left dead.

    With no options, the adjacent shots of a line help too, and dead shots are rebuilt.
    --gather fldr takes one shot at a time.

    Reads the gather and axis keys, trid and delrt. Rebuilt traces get a live trid and nvs = -1
    (bytes 31-32). Added traces get interpolated positions and coordinates; tracl and tracr, and
    the gather's trace numbers if they have no room, are then counted anew. With --like, only
    trid and the time axis differ from the template's headers.

    Some recorded traces are withheld and rebuilt; their S/N is given as trust_db.

    \b
    Examples:
      seisrobust interpolate shots.sgy fine.sgy --upsample 2
      seisrobust interpolate cube.sgy full.sgy --axis iline,xline
      seisrobust interpolate land.sgy full.sgy --gather none --axis sx,sy,gx,gy --like plan.sgy
      seisrobust interpolate in.sgy 5d.sgy --gather none --axis mx,my,hx,hy --spacing 25,25,50,50
    """
    near, axes = given["near_offsets"], len((given["axis"] or "").split(","))
    if sum(map(bool, (upsample, spacing, given["like"]))) > 1 or (near and given["like"]):
        raise click.UsageError(
            "give only one of --upsample, --spacing and --like, which sets every position"
        )
    if (near and axes > 1) or (upsample and axes > 2):
        raise click.UsageError("along so many axes, give the positions with --spacing or --like")
    if spacing and len(spacing) not in (1, axes):
        raise click.UsageError(f"--spacing has {len(spacing)} steps, and --axis {axes} key(s)")
    settings = solving.resolve("interpolate", "erratic" if denoise else "interpolate", given)

    from seisrobust.jobs.interpolate import Interpolate

    return Interpolate(
        settings=settings,
        denoise=denoise,
        upsample=upsample,
        spacing=spacing,
        near_offsets=near,
        like=given["like"],
    )
