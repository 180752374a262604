"""Noise that runs along the spread: a few plane waves, whose amplitudes change slowly."""

from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array, power
from seisrobust.core import fft, geometry
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import tapered
from seisrobust.denoising.slow_noise import SlowNoise, slowness_range
from seisrobust.kernels.smoothing import smooth
from seisrobust.machine import require_memory
from seisrobust.method import Domain
from seisrobust.sections import Count, given

_FASTEST, _SLOWEST = 1700, 200  # m/s: from sound in water to below sound in air
_APERTURE = 48  # traces that are stacked to find a speed
_WIDTH = 12  # traces over which an amplitude may change: fewer take more of the reflections
# More are steadier, and blur its band.
_HERTZ = 3  # over which a wave's share of the power is averaged
# A share of a frequency's power, from which a wave is subtracted in part, and whole: less takes
# reflections too.
_SHARES = 0.12, 0.25
_WORTH = 0.03  # of the gather's energy, that a wave must hold: less takes reflections too
_REFITS = 3  # of each wave to what the others leave: more are slower
_SEARCHED = 96  # frequencies: more are slower
_OUT_OF_BAND = 0.02  # share of the power that is left out, for speed
_FINENESS = 8  # slownesses to a period across the aperture: more are slower


class LinearNoise(SlowNoise, frozen=True, tag="linear-noise"):
    waves: Count = 4

    why: ClassVar = "its noise is plane waves"

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        live, outcome = gather.take(gather.live), Outcome(gather.samples.copy())
        fastest, slowest = given(self.fastest, _FASTEST), given(self.slowest, _SLOWEST)
        slownesses = slowness_range(fastest, slowest)
        if self.fastest == "auto" and geometry.spacings(live.positions)[0] <= 1:
            outcome.notices.append(
                "its traces have no offsets, or lie a metre apart or less: passed through; "
                "set solver.fastest and solver.slowest, in units of the axis a second"
            )
            return outcome

        samples = live.samples.shape[1]
        fourier = fft.planned((len(live.samples), length := fft.fast_length(2 * samples)))
        hertz = np.fft.rfftfreq(length, live.dt)
        band = slice(*np.searchsorted(hertz, Spectrum.of(live).band(domain.band, _OUT_OF_BAND)))
        spectra = fourier.forward_padded(live.samples)[:, band].copy()
        spread = _Spread(spectra, hertz[band], live.positions[:, 0], hertz[1])
        waves = spread.waves(*slownesses, self.waves) if spectra.size else {}
        if not waves:
            outcome.notices.append("no linear noise was found; check --gather and solver.fastest")
            return outcome

        fourier.spectrum[:] = 0
        fourier.spectrum[:, band] = sum(waves.values()) / length
        outcome.samples[gather.live] -= fourier.inverse()[:, :samples]
        outcome.chosen["speeds"] = ", ".join(f"{1 / slowness:.0f}" for slowness in waves)
        outcome.iterations = len(waves)
        return outcome


class _Spread:
    """The spectra of traces along a line, at frequencies `step` apart."""

    def __init__(self, spectra: Array, hertz: Array, along: Array, step: float) -> None:
        self._spectra, self._hertz, self._along = spectra, hertz, along - along[0]
        self._bins = round(_HERTZ / step) | 1

    def waves(self, least: float, most: float, count: int) -> dict[float, Array]:
        """By their slownesses. Each is fitted to what the others leave, and then all again."""
        waves, rest = dict[float, Array](), self._spectra.copy()
        for _ in range(count):
            slowness = self._strongest(rest, least, most)
            wave = self._wave(rest, slowness)
            if slowness in waves or power(wave).sum() < _WORTH * power(self._spectra).sum():
                break
            waves[slowness] = wave
            rest -= wave
            for each in [*waves] * _REFITS:
                rest += waves[each]
                waves[each] = self._wave(rest, each)
                rest -= waves[each]
        return waves

    def _strongest(self, spectra: Array, least: float, most: float) -> float:
        """The slowness, of either sign, along which most energy stacks."""
        powers = power(spectra).sum(axis=0)
        chosen = np.argsort(powers)[-2 * _SEARCHED :][::2]
        spans = [span for span, _ in tapered(len(spectra), _APERTURE)]
        aperture = max(np.ptp(self._along[span]) for span in spans)
        step = 1 / (_FINENESS * aperture * max(self._hertz[chosen].max(), 1))
        require_memory(most / step * 32 * len(spectra), "these speeds", "raise solver.slowest")
        slownesses = np.outer([1, -1], np.arange(least, most, step)).ravel()
        delays, stacked = np.outer(self._along, slownesses).astype(np.float32), 0 * slownesses
        for f in chosen:
            angles = np.float32(2 * np.pi * self._hertz[f]) * delays
            aligned = spectra[:, f, None] * (np.cos(angles) + 1j * np.sin(angles))
            stacked += sum(power(aligned[span].sum(axis=0)) for span in spans)
        return float(slownesses[stacked.argmax()])

    def _wave(self, spectra: Array, slowness: float) -> Array:
        """The running mean along this slowness, at the frequencies where it holds much."""
        turns = np.exp(2j * np.pi * slowness * np.outer(self._along, self._hertz))
        turns = turns.astype(np.complex64)
        mean = _running_mean(spectra * turns)
        held, whole = (
            smooth(power(each).sum(axis=0)[:, None], self._bins, 0)[:, 0]
            for each in (mean, spectra)
        )
        # Chance alone leaves one trace's share of the power in a mean of few.
        share = held / (whole + np.float32(1e-20)) - 1 / min(len(spectra), 3 * _WIDTH)
        return mean * turns.conj() * np.interp(share, _SHARES, (0, 1)).astype(np.float32)


def _running_mean(spectra: Array) -> Array:
    parts = spectra.view(np.float32)
    for _ in range(2):
        padded = np.pad(parts, ((_WIDTH, _WIDTH), (0, 0)), "symmetric")
        parts = smooth(padded, 2 * _WIDTH + 1, 0)[_WIDTH:-_WIDTH]
    return parts.view(np.complex64)
