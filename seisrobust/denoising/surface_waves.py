"""Ground roll: subtraction of its dispersive modes, then a local f-k Wiener filter for the rest.

Modes are found on the phase-shift scan of surface-wave analysis, which PyDispersion describes
(github.com/luan-th-nguyen/PyDispersion).
"""

from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array, energy, power
from seisrobust.core import dips, geometry
from seisrobust.core.averages import local_power
from seisrobust.core.fft import fast_length
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.spectrum import Band, Spectrum
from seisrobust.core.windows import cover
from seisrobust.denoising.modes import Side
from seisrobust.denoising.scattered import scattered
from seisrobust.denoising.slow_noise import SlowNoise, slowness_range
from seisrobust.method import Domain
from seisrobust.sections import Count, given

_FEWEST_TRACES = 6  # on one side of the source: fewer cannot show a dispersion curve
# More takes refractions.
_FASTEST = 1500  # m/s, up to which modes are sought even where reflections seem as slow
_SLOWEST = 8  # times the slowness of the fastest mode: more is slower
# Hz, under which scattered ground roll lies unless band.high is set: more takes reflections, and
# less leaves roll.
_TOP = 25
# A share of a trace's greatest power, before which nothing is changed: more leaves the roll's
# onset.
_FIRST_BREAK = 1e-3
# Shares of the power above the modes' band, and the data's: less is slower, and meets more aliases.
_ABOVE_MODES, _ABOVE_ALL = 0.15, 0.02
_HIGHEST = 0.25  # cycles a sample, so that there is a band above the ground roll's
_NOTHING = 1e-3  # of the energy: a smaller loss gets a notice
_UPPER = 1.6, 2.5  # mean frequencies at which the upper band begins, and the ratio that it spans
# More resolve dips, and miss curved events.
_TRACES, _PERIODS = 8, 8  # in the windows where its dips are measured


class SurfaceWaves(SlowNoise, frozen=True, tag="surface-waves"):
    modes: Count = 6
    scattered: bool = True

    why: ClassVar = "each frequency of a mode is a plane wave"
    is_radial: ClassVar = True

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        live = gather.take(gather.live)
        spectrum = Spectrum.of(live)
        band, (fastest, slowest) = (
            spectrum.band(domain.band, _ABOVE_MODES),
            self._speeds(live, spectrum),
        )

        noise, modes = self._modes(live, band, slowness_range(fastest, slowest))
        if self.scattered and len(noise) >= _FEWEST_TRACES:
            top = min(given(domain.band.high, _TOP), _HIGHEST / gather.dt)
            noise += scattered(live.samples - noise, gather.dt, top)
        noise *= _after_first_breaks(live, spectrum.period)
        noise *= _harmless(live.samples, noise)

        chosen = {"solver.fastest": fastest, "solver.slowest": slowest, "band.high": band[1]}
        outcome = Outcome(gather.samples.copy(), dict(chosen), modes)
        outcome.samples[gather.live] -= noise
        if energy(noise) < _NOTHING * energy(gather.samples):
            outcome.notices.append(
                "no ground roll was found; check --gather, or raise solver.fastest"
            )
        return outcome

    def _speeds(self, live: Gather, spectrum: Spectrum) -> tuple[float, float]:
        speed = 1 / _steepest_reflection(live, spectrum)
        usual = _FASTEST if geometry.spacings(live.positions)[0] > 1 else speed  # 1: no offsets
        fastest = given(self.fastest, max(speed, usual))
        return fastest, given(self.slowest, min(fastest, usual) / _SLOWEST)

    def _modes(
        self, live: Gather, band: tuple[float, float], slownesses: tuple[float, float]
    ) -> tuple[Array, int]:
        """Their sum, and the most on either side of the source."""
        along, total, most = live.positions[:, 0], np.zeros_like(live.samples), 0
        source = 0 if along[0] < 0 < along[-1] else _strongest(live)
        for rows in (np.flatnonzero(along <= source)[::-1], np.flatnonzero(along >= source)):
            if len(np.unique(along[rows])) >= _FEWEST_TRACES:
                modes = Side(live.take(rows), band, slownesses).modes(self.modes)
                total[rows], most = sum(modes), max(most, len(modes))
        return total, most


def _strongest(gather: Gather) -> float:
    """Where the source is, going by the amplitudes; at an end, if it is nearly there."""
    along, levels = gather.positions[:, 0], np.log(power(gather.samples).sum(axis=1))
    levels = np.median(levels[geometry.neighbours(gather.positions, gather.live, 3)], axis=1)
    peak = int(np.convolve(np.pad(levels, 2, "edge"), [1, 2, 3, 2, 1], "valid").argmax())
    return along[
        0 if peak < _FEWEST_TRACES else -1 if len(along) - peak <= _FEWEST_TRACES else peak
    ]


def _after_first_breaks(gather: Gather, period: float) -> Array:
    """From where each trace first reaches a small share of its greatest power."""
    level = local_power(gather.samples, round(period / gather.dt / 2))
    return np.maximum.accumulate(level > _FIRST_BREAK * level.max(axis=1, keepdims=True), axis=1)


def _harmless(traces: Array, noise: Array) -> Array:
    """The share of each trace's noise, up to all, that can be subtracted without adding energy."""
    shared, own = np.einsum("xt,xt->x", traces, noise), np.einsum("xt,xt->x", noise, noise)
    return (2 * shared / (own + np.float32(1e-20))).clip(0, 1)[:, None]


def _steepest_reflection(gather: Gather, spectrum: Spectrum) -> float:
    """The slowness that bounds most events of the upper band, with every time made as strong."""
    step, samples = geometry.spacings(gather.positions)[0], gather.samples.shape[1]
    top = spectrum.band(Band(), _ABOVE_ALL)[1]
    bottom = min(max(min(_UPPER[0] / spectrum.period, top / 2), _TOP), _HIGHEST / gather.dt)
    length = fast_length(round(_PERIODS / bottom / gather.dt))
    spectra = BandSpectra(samples, length, gather.dt, (bottom, max(top, _UPPER[1] * bottom)))
    data = spectra.analyse(gather.samples)
    data /= np.sqrt(spectral_power(data).mean(axis=0) + np.float32(1e-20))
    positions, period = gather.positions / step, 1 / bottom
    windows, trust = cover(positions, gather.live, _TRACES), np.ones_like(data[:, 0])
    return (
        dips.steepest(
            spectra.hertz, positions, windows, data, trust, period, np.array([2 * _TRACES])
        )[0]
        / step
    )
