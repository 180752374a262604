from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands import common
from seisrobust.commands.common import Parallel
from seisrobust.commands.options import POSITIVE, Number, Role, option
from seisrobust.commands.step import Step

if TYPE_CHECKING:
    from seisrobust.engine.task import Plan
    from seisrobust.jobs.condition import Conditioning
    from seisrobust.jobs.job import Job
    from seisrobust.segy.reader import SeismicFile


@dataclass(frozen=True, kw_only=True)
class Condition(Parallel, Step):
    """Kill, band-pass, gain, NMO and mute, in that order.

    Each trace is taken alone. Reads offset, trid, delrt and the keys that are named. A killed
    trace gets trid 2, and no other header changes. Mutes stay muted.

    \b
    Examples:
      seisrobust condition raw.sgy shots.sgy --kill tracf=17 --band 4,90 --tpow 2
      seisrobust condition cmps.sgy flat.sgy --nmo v.csv --mute 0:0.2,3000:2.4
    """

    kill: tuple[str, ...] = option(
        "--kill KEY=RANGE",
        "Zero these traces and mark them dead, as in tracf=3,7:9, or fldr=12,tracf=5 for one "
        "trace. Repeatable.",
        repeats=True,
    )
    band: str | None = option(
        "--band LOW,HIGH",
        "Zero-phase Butterworth band-pass, in hertz. A LOW of 0 makes a low-pass.",
    )
    tpow: float | None = option("--tpow P", "Multiply by time to this power.", Number())
    agc: float | None = option(
        "--agc SECONDS", "Divide by the RMS in a window this long.", POSITIVE
    )
    nmo: Path | None = option(
        "--nmo V.csv",
        "Apply NMO, with a table of velocities as stack takes it.",
        common.VELOCITIES,
        Role.TABLE,
    )
    stretch: float | None = common.stretch()
    mute: str | None = option(
        "--mute CURVE",
        "Zero before this time: seconds, or pairs of absolute offset and seconds, as in "
        "0:0.4,3000:2.2.",
    )
    gather: str | None = common.gather(common.USUAL_GATHER)
    removed: Path | None = common.removed()

    name: ClassVar = "condition"

    def conditioning(self) -> "Conditioning":
        from seisrobust.jobs.condition import Conditioning, parse_kill
        from seisrobust.survey.curves import Curve, parse_band

        return Conditioning(
            kills={text: parse_kill(text) for text in self.kill},
            band=None if self.band is None else parse_band(self.band, "--band"),
            tpow=self.tpow,
            agc=self.agc,
            stretch=self.stretch,
            mute=None if self.mute is None else Curve.parse(self.mute, "--mute"),
        )

    def check(self) -> None:
        super().check()
        asked = {self.band, self.mute, self.tpow, self.agc, self.nmo, *self.kill, *self.select}
        if asked == {None}:
            raise click.UsageError("give --kill, --band, --tpow, --agc, --nmo, --mute or --select")
        if self.stretch and not self.nmo:
            raise click.UsageError("--stretch needs --nmo")
        self.conditioning()

    def check_against(self, file: "SeismicFile") -> None:
        from seisrobust.survey.curves import check_band

        if velocities := common.velocity_source(self.nmo):
            velocities.read(file)
        if band := self.conditioning().band:
            check_band(band, "--band", file)

    @property
    def needs_whole_input(self) -> bool:
        velocities = common.velocity_source(self.nmo)
        return bool(velocities and not velocities.table)

    @property
    def seconds(self) -> dict[str, float | None]:
        mute = self.conditioning().mute
        return {"--mute": min(mute.times) if mute else None, "--agc": self.agc}

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.condition import plan_condition

        return plan_condition(job, self.conditioning(), common.velocity_source(self.nmo))
