"""The options for RMS velocities, which demultiple, stack and qc share."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from seisrobust.cli import options
from seisrobust.cli.options import Options

if TYPE_CHECKING:
    from seisrobust.jobs.velocities import VelocitySource


stretch = options.value(
    "--stretch RATIO",
    "Mute where the arrival is over this many times the zero-offset time. Default: 1.5.",
    options.Number(min=1, min_open=True),
)


def given_as(purpose: str) -> options.Decorator:
    return options.together(
        options.path(
            "--velocity V.csv|auto",
            f"{purpose}: columns time (s), velocity (RMS) and any keys, such as cdp; or auto, to "
            "pick them from semblance.",
        ),
        options.path("--write-velocity V.csv", "Save the velocities as a table for --velocity."),
    )


def source(given: Options, name: str = "velocity") -> "VelocitySource | None":
    if not (table := given[name]):
        if given.get("write_velocity"):
            raise click.UsageError("--write-velocity needs --velocity")
        return None
    from seisrobust.jobs.velocities import VelocitySource

    is_picked = table == Path("auto") and not table.is_file()  # a table of that name comes first
    return VelocitySource(
        None if is_picked else table, given.get("write_velocity"), given["overwrite"]
    )
