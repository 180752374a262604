from functools import partial
from typing import Any

import click

from seisrobust.cli import options, solving


@click.command("interpolate")
@click.option("--denoise", is_flag=True, help="Also remove noise from the recorded traces.")
@options.value("--upsample N", "Put N traces in each step of the axis.", click.IntRange(1, 64))
@options.value(
    "--spacing DX",
    "Write an even grid of this step, in the axis's unit, leaving out recorded traces off it.",
    options.POSITIVE,
)
@solving.options("interpolate, or erratic with --denoise")
def command(denoise: bool, upsample: int | None, spacing: float | None, **given: Any) -> None:
    """Fill dead and absent traces, or make a finer or even grid.

    A trace is missing if its trid is 2 or 3, if it is all zeros, or if it is absent from the grid.
    Recorded traces stay exact unless --denoise is given. Traces in a gap wider than the setting
    max_gap are left dead.

    Reads the gather and axis keys, trid and delrt. Rebuilt traces get a live trid and nvs = -1
    (bytes 31-32). Added traces get interpolated positions and coordinates; tracl and tracr, and
    the gather's trace numbers if they have no room, are then counted anew.

    \b
    Examples:
      seisrobust interpolate shots.sgy fine.sgy --upsample 2
      seisrobust interpolate cube.sgy full.sgy --axis iline,xline
    """
    if upsample and spacing:
        raise click.UsageError("give --upsample or --spacing, not both")
    settings = solving.resolve("interpolate", "erratic" if denoise else "interpolate", given)

    from seisrobust.jobs.interpolate import plan_interpolate

    asked = {"upsample": upsample, "spacing": spacing}
    flags = ["--denoise"] * denoise + [f"--{key} {each!r}" for key, each in asked.items() if each]
    plan = partial(plan_interpolate, max_gap=settings.max_gap, denoise=denoise, spacing=spacing)
    plan = partial(plan, upsample=upsample or 1)
    solving.solve("interpolate", settings, given, plan, detail=" ".join(flags))
