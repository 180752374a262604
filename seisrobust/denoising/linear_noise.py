"""Noise that runs along the spread: a few plane waves, whose amplitudes change slowly."""

from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array, power
from seisrobust.core import dips, fft, geometry
from seisrobust.core.gather import Gather, Outcome
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import cover, tapered
from seisrobust.denoising.slow_noise import SlowNoise
from seisrobust.errors import Notice
from seisrobust.kernels.smoothing import smooth
from seisrobust.machine import require_memory
from seisrobust.method import Domain
from seisrobust.sections import Count

_SLOWEST = 3  # periods a trace, unless the record ends sooner
_VOTERS, _PERIODS = 12, 5  # traces and periods, in a window that gives a reflection's dip
_LOWER = 0.97  # share of the power, under the band in which they are measured
_BOUNDED = 0.5  # share of those dips that the noise is steeper than, at least
_APERTURE = 48  # traces that are stacked to find a speed
_WIDTH = 12  # traces over which an amplitude may change
_BANDWIDTH = 0.2  # of the mean frequency, over which a wave's share of the power is averaged
_SHARES = 0.12, 0.25  # of a frequency's power, from which a wave is subtracted in part, and whole
_WORTH = 0.03  # of the gather's energy, that a wave must hold
_REFITS = 3  # of each wave to what the others leave
_SEARCHED = 96  # frequencies
_OUT_OF_BAND = 0.02  # share of the power that is left out, for speed
_FINENESS = 8  # slownesses to a period across the aperture


class LinearNoise(SlowNoise, frozen=True, tag="linear-noise"):
    waves: Count = 4

    why: ClassVar = "its noise is plane waves"
    fewest_traces: ClassVar = _WIDTH

    def ignored(self, command: str) -> set[str]:
        return super().ignored(command) | {"window"}

    def noise(self, gather: Gather, domain: Domain) -> Outcome:
        spectrum, (count, samples) = Spectrum.of(gather), gather.samples.shape
        step, (least, most) = geometry.spacings(gather.positions)[0], self.slownesses()
        crossing = samples * gather.dt / min(count, _APERTURE)
        least = least or _beyond_reflections(gather, spectrum)
        most = most or max(min(_SLOWEST * spectrum.period, crossing) / step, 2 * least)

        fourier = fft.planned((count, length := fft.fast_length(2 * samples)))
        hertz = np.fft.rfftfreq(length, gather.dt)
        band = slice(*np.searchsorted(hertz, spectrum.band(domain.band, _OUT_OF_BAND)))
        spectra = fourier.forward_padded(gather.samples)[:, band].copy()
        bins = round(_BANDWIDTH / spectrum.period / hertz[1]) | 1
        spread = _Spread(spectra, hertz[band], gather.positions[:, 0], bins)
        waves = spread.waves(least, most, self.waves) if hertz[band].any() and least < most else {}
        chosen = dict[str, float | str]({"solver.fastest": 1 / least, "solver.slowest": 1 / most})
        if not waves:
            notice = Notice(
                "no-noise-found",
                "no linear noise was found; check --gather, or raise solver.fastest",
            )
            return Outcome(np.zeros_like(gather.samples), chosen, notices=[notice])

        fourier.spectrum[:] = 0
        fourier.spectrum[:, band] = sum(waves.values()) / length
        chosen["speeds"] = ", ".join(f"{1 / slowness:.4g}" for slowness in waves)
        return Outcome(fourier.inverse()[:, :samples].copy(), chosen, len(waves))


def _beyond_reflections(gather: Gather, spectrum: Spectrum) -> float:
    """A slowness that the events of the upper band seldom reach, all made as strong."""
    step, below = geometry.spacings(gather.positions)[0], np.cumsum(spectrum.signal)
    low = min(np.interp(_LOWER * below[-1], below, spectrum.hertz), 0.25 / gather.dt)
    period = 1 / max(float(low), 1 / spectrum.period)
    length = fft.fast_length(max(round(_PERIODS * period / gather.dt), 8))
    spectra = BandSpectra(gather.samples.shape[1], length, gather.dt, (low, 2 / period))
    data, positions = spectra.analyse(gather.samples), gather.positions / step
    power = spectral_power(data).mean(axis=0)
    data /= np.sqrt(power + 1e-4 * power.mean() + np.float32(1e-30))
    windows, trust = cover(positions, gather.live, _VOTERS, 1), np.ones_like(data[:, 0])
    aperture = np.array([2 * _WIDTH])
    votes = dips.votes(spectra.hertz, positions, windows, data, trust, period, aperture)
    return float(votes.steepest(_BOUNDED)[0] / step)


class _Spread:
    """The spectra of traces along a line, whose powers are averaged over `bins`."""

    def __init__(self, spectra: Array, hertz: Array, along: Array, bins: int) -> None:
        self._spectra, self._hertz, self._along = spectra, hertz, along - along[0]
        self._bins = bins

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
        step = 1 / (_FINENESS * aperture * (self._hertz[chosen].max() or self._hertz[-1]))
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
