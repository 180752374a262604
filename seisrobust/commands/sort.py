from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands.options import Number, Sizes, option
from seisrobust.commands.step import Step

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.job import Job


@dataclass(frozen=True, kw_only=True)
class Sort(Step):
    """Reorder traces by header keys. Ties keep their order.

    Reads the keys, with their scalars applied. Traces are copied byte for byte, unless OUT's name
    asks for the other of SEG-Y and SU. Samples are never held in memory.

    --bin reads sx, sy, gx and gy, and writes cdp, from 1, and the bin's centre in cdpx and cdpy;
    with two sizes, iline and xline too. With one size, bins follow a crooked line.

    \b
    Examples:
      seisrobust sort shots.sgy receivers.sgy --by tracf,-fldr
      seisrobust sort shots.sgy cmps.sgy --bin 12.5 --by cdp,offset
    """

    by: str | None = option(
        "--by KEY[,KEY]", "Header keys, the slowest first; -KEY sorts descending."
    )
    sizes: tuple[float, ...] | None = option(
        "--bin SIZE[,SIZE]",
        "First number the CMPs, in bins of this size along the line; or along and across, for 3D.",
        Sizes(),
    )
    azimuth: float | None = option(
        "--azimuth DEGREES",
        "Of the bins' first size, clockwise from north. Default: of the line, or the receiver "
        "lines.",
        Number(),
    )

    name: ClassVar = "sort"
    copies_samples: ClassVar = True

    def keys(self) -> list[tuple[str, bool]]:
        """Each with whether it descends."""
        from seisrobust.segy.headers import canonical

        words = [] if self.by is None else [word.strip() for word in self.by.split(",")]
        return [(canonical(word.lstrip("+-")), word.startswith("-")) for word in words]

    def check(self) -> None:
        super().check()
        if self.by is None and not self.sizes:
            raise click.UsageError("Missing option '--by'.")
        if len(self.sizes or ()) > 2 or (self.azimuth is not None and not self.sizes):
            raise click.UsageError("--bin takes one size or two, and --azimuth needs it")
        self.keys()

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.sort import plan_sort

        return plan_sort(job, self.keys(), self.sizes, self.azimuth)
