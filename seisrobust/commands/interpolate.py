from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands import common, solving
from seisrobust.commands.options import FILE, Role, Sizes, option
from seisrobust.commands.solving import Solving

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.settings.schema import Settings


@dataclass(frozen=True, kw_only=True)
class Interpolate(Solving):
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

    denoise: bool = option(
        "--denoise",
        "Also remove noise from the recorded traces. The default preset is then erratic.",
    )
    upsample: int | None = option(
        "--upsample N", "Put N traces in each step of the axis.", click.IntRange(1, 64)
    )
    spacing: tuple[float, ...] | None = option(
        "--spacing DX[,DY..]",
        "Write an even grid, leaving out recorded traces off it: one step for all axes, or one for "
        "each, in their units.",
        Sizes(),
    )
    near_offsets: bool = option("--near-offsets", "Carry the grid on to offset zero, and fill it.")
    like: Path | None = option(
        "--like TEMPLATE",
        "Write this file's traces, in its order and under its headers.",
        FILE,
        Role.TRACES,
    )
    draft: bool = solving.draft()
    removed: Path | None = common.removed()

    name: ClassVar = "interpolate"
    preset: ClassVar = "interpolate"

    def loaded(self, overrides: list[str]) -> "Settings":
        from seisrobust.settings.load import load

        return load("erratic" if self.denoise else self.preset, self.config, overrides)

    def check(self) -> None:
        grids = [each for each in (self.upsample, self.spacing, self.like) if each]
        if len(grids) > 1 or (self.near_offsets and self.like):
            raise click.UsageError(
                "give only one of --upsample, --spacing and --like, which sets every position"
            )
        if (self.near_offsets and self.axes > 1) or (self.upsample and self.axes > 2):
            raise click.UsageError(
                "along so many axes, give the positions with --spacing or --like"
            )
        if self.spacing and len(self.spacing) not in (1, self.axes):
            raise click.UsageError(
                f"--spacing has {len(self.spacing)} steps, and --axis {self.axes} key(s)"
            )
        super().check()

    @property
    def _may_take_a_line(self) -> bool:
        """Whether adjacent shots may help, if the gathers turn out to be shots."""
        from seisrobust.denoising.group_radon import GroupRadon

        method = self.settings.solver
        is_default = isinstance(method, GroupRadon) and method.noise == "steady"
        has_new_grid = self.like or self.near_offsets or self.upsample or self.spacing
        is_plain = not (self.denoise or has_new_grid or self.axis) and self.gather is None
        return is_default and is_plain

    @property
    def needs_whole_input(self) -> bool:
        return super().needs_whole_input or self._may_take_a_line

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.interpolate import Grid, plan_interpolate

        grid = Grid(self.upsample or 1, self.spacing, self.near_offsets)
        method = self.settings.solver
        return plan_interpolate(job, method, self.domain, grid, self.denoise, self._may_take_a_line)
