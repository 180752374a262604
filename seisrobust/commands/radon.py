from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands.options import FILE, Role, option
from seisrobust.commands.solving import Solving

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job
    from seisrobust.segy.reader import SeismicFile


@dataclass(frozen=True, kw_only=True)
class Radon(Solving):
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

    inverse: bool = option("--inverse", "Turn panels, edited or not, back into gathers.")
    like: Path | None = option(
        "--like GATHERS",
        "With --inverse: gives the traces, positions, headers and mutes.",
        FILE,
        Role.TRACES,
    )

    name: ClassVar = "radon"
    preset: ClassVar = "radon"
    axis_help: ClassVar = "offset, else trace order"

    def check(self) -> None:
        if self.inverse != bool(self.like):
            raise click.UsageError("--inverse and --like go together")
        super().check()

    def shape(
        self, file: "SeismicFile", template: "SeismicFile | None"
    ) -> "tuple[SeismicFile, None]":
        return template or file, None

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.inversion.method import Inversion
        from seisrobust.jobs.radon import plan_inverse, plan_panels

        if self.inverse:
            return plan_inverse(job)
        method = self.settings.solver
        assert isinstance(method, Inversion)
        return plan_panels(job, method, self.domain)
