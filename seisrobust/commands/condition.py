import logging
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

log = logging.getLogger(__name__)
PREWHITENING = 0.1


@dataclass(frozen=True, kw_only=True)
class Condition(Parallel, Step):
    """Kill, shift, deconvolve, band-pass, gain, NMO and mute, in that order.

    Each trace is taken alone. Reads offset, trid, delrt and the keys that are named. A killed
    trace gets trid 2, and --statics changes tstat, muts and mute. Mutes stay muted.

    \b
    Examples:
      seisrobust condition raw.sgy shots.sgy --kill tracf=17 --band 4,90 --tpow 2
      seisrobust condition shots.sgy sharp.sgy --statics --decon 0.16 --band 8,70
      seisrobust condition cmps.sgy flat.sgy --nmo v.csv --mute 0:0.2,3000:2.4
    """

    kill: tuple[str, ...] = option(
        "--kill KEY=RANGE",
        "Zero these traces and mark them dead, as in tracf=3,7:9, or fldr=12,tracf=5 for one "
        "trace. Repeatable.",
        repeats=True,
    )
    statics: bool = option(
        "--statics", "Make each trace later by sstat + gstat, less what tstat says was applied."
    )
    decon: float | None = option(
        "--decon SECONDS", "Wiener deconvolution, with a prediction filter this long.", POSITIVE
    )
    gap: float | None = option(
        "--gap SECONDS", "The lag of that filter. Default: one sample, which spikes.", POSITIVE
    )
    prewhitening: float | None = option(
        "--prewhitening PERCENT",
        f"White noise that is added in its design. Default: {PREWHITENING}.",
        Number(min=0.001),
    )
    design_after: str | None = option(
        "--design-after CURVE", "Design it only after this time, given as for --mute."
    )
    design_before: str | None = option("--design-before CURVE", "And only before this time.")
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

        def curve(text: str | None, flag: str) -> Curve | None:
            return None if text is None else Curve.parse(text, flag)

        return Conditioning(
            kills={text: parse_kill(text) for text in self.kill},
            decon=self.decon,
            gap=self.gap,
            prewhitening=self.prewhitening or PREWHITENING,
            design_after=curve(self.design_after, "--design-after"),
            design_before=curve(self.design_before, "--design-before"),
            band=None if self.band is None else parse_band(self.band, "--band"),
            tpow=self.tpow,
            agc=self.agc,
            stretch=self.stretch,
            mute=curve(self.mute, "--mute"),
        )

    def check(self) -> None:
        super().check()
        asked = {self.decon, self.band, self.mute, self.tpow, self.agc, self.nmo}
        for name in ("gap", "prewhitening", "design_after", "design_before"):
            if getattr(self, name) is not None and not self.decon:
                raise click.UsageError(f"--{name.replace('_', '-')} needs --decon")
        if asked == {None} and not (self.kill or self.select or self.statics):
            raise click.UsageError(
                "give --kill, --statics, --decon, --band, --tpow, --agc, --nmo, --mute or --select"
            )
        if self.stretch and not self.nmo:
            raise click.UsageError("--stretch needs --nmo")
        self.conditioning()

    def check_against(self, file: "SeismicFile") -> None:
        from seisrobust.survey.curves import check_band

        if velocities := common.velocity_source(self.nmo):
            velocities.read(file)
        if self.decon:
            self.conditioning().lags(file)
        if band := self.conditioning().band:
            check_band(band, "--band", file)

    @property
    def needs_whole_input(self) -> bool:
        velocities = common.velocity_source(self.nmo)
        return self.statics or bool(velocities and not velocities.table)

    @property
    def seconds(self) -> dict[str, float | None]:
        mute = self.conditioning().mute
        return {"--mute": min(mute.times) if mute else None, "--agc": self.agc}

    def plan(self, job: "Job") -> "Plan":
        from seisrobust.jobs.condition import plan_condition
        from seisrobust.survey.statics import Statics

        statics = None
        if self.statics:
            statics = Statics.waiting(job.file.columns(["sstat", "gstat", "tstat", "trid"]))
        velocities = common.velocity_source(self.nmo)
        plan = plan_condition(
            job, self.conditioning(), velocities, statics, self.on_error == "copy"
        )
        if statics and not statics.shifts.any():
            log.info(f"{job.name}: no statics are waiting in sstat and gstat")
        return plan
