"""The method of the preset ground-roll. `roll.py` has its model."""

from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import geometry
from seisrobust.core.averages import local_power
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import window_size
from seisrobust.denoising.slow_noise import SlowNoise
from seisrobust.errors import Notice, SettingsError
from seisrobust.method import Domain
from seisrobust.sections import Count, given

_CROSSINGS = 50  # record lengths to cross the spread, from which a speed is in the wrong unit
_NOTHING = 0.002  # of the energy under a gain: a smaller loss gets a notice


class SurfaceWaves(SlowNoise, frozen=True, tag="surface-waves"):
    modes: Count = 6
    scattered: bool = True
    iterations: Count = 7

    why: ClassVar = "it fits plane waves in small windows"
    fewest_traces: ClassVar = 6

    def draft(self, command: str) -> dict[str, object]:
        return super().draft(command) | {"solver.iterations": 3}

    def noise(self, gather: Gather, domain: Domain) -> Outcome:
        from seisrobust.denoising.cone import FIRST_BREAK  # no other method needs these
        from seisrobust.denoising.roll import Limits, surface_waves

        spectrum, (count, samples) = Spectrum.of(gather), gather.samples.shape
        step, dt, window = float(geometry.spacings(gather.positions)[0]), gather.dt, domain.window
        low, high = spectrum.band(domain.band)
        is_set = window == "none" or window.seconds != "auto"
        fastest, slowest = (each and each * step / dt for each in self.slownesses())
        if fastest and fastest * count > _CROSSINGS * samples:
            raise SettingsError(
                f"at solver.fastest, {self.fastest:g}, a wave hardly moves during the record; "
                "give it in the axis's unit a second"
            )
        limits = Limits(
            fastest,
            slowest,
            (low * dt, None if domain.band.high == "auto" else high * dt),
            count if window == "none" else given(window.traces, 0),
            spectrum.window_samples(window, 0, samples) if is_set else None,
            self.modes,
            self.iterations,
            self.scattered,
        )
        roll = surface_waves(gather.samples, gather.positions[:, 0] / step, limits)

        level = local_power(gather.samples, round(spectrum.period / dt / 2))
        noise = roll.noise * gather.recorded
        noise *= np.maximum.accumulate(level > FIRST_BREAK * level.max(1, keepdims=True), axis=1)
        noise *= _harmless(gather.samples, noise)
        outcome = Outcome(noise, window_size(roll.traces, roll.length * dt))
        # Setting the speed also says that there is a cone, so it is a setting only if there is.
        speed = "solver.fastest" if roll.fan.certainty == 1 else "slowest_reflection"
        outcome.chosen |= {speed: step / dt / roll.fan.edge, "band.high": roll.top / dt}
        gain = 1 / (local_power(gather.samples, roll.length) + np.float32(1e-20))
        if np.sum(gain * noise**2) < _NOTHING * np.sum(gain * gather.samples**2):
            outcome.notices.append(
                Notice(
                    "no-noise-found",
                    "no ground roll was found; check --gather, or set solver.fastest",
                )
            )
        return outcome


def _harmless(traces: Array, noise: Array) -> Array:
    """The share of each trace's noise, up to all, that can be subtracted without adding energy."""
    shared, own = np.einsum("xt,xt->x", traces, noise), np.einsum("xt,xt->x", noise, noise)
    return (2 * shared / (own + np.float32(1e-20))).clip(0, 1)[:, None]
