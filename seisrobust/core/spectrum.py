"""Band, period and wavelet, estimated from a gather."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from seisrobust.arrays import Array, lower_median, power
from seisrobust.core import fft, geometry
from seisrobust.core.gather import Gather
from seisrobust.core.spikes import spikes
from seisrobust.core.windows import Windowing
from seisrobust.errors import SettingsError
from seisrobust.sections import Auto, Fraction, NonNegative, Positive, Section, given

_MOST_TRACES = 96  # that are sampled
_BINS = 128  # frequencies that are resolved up to Nyquist
_NEIGHBOURS = 5  # traces that a spike must stand out from
# Quantile of the frequencies that is noise; times it, for signal.
_QUIET, _OVER_NOISE = 0.15, 1.25
_LONGEST = 256  # samples in a period
# Times the frequency that holds the share asked for, so that flanks are not cut.
_BEYOND = 1.15
# Shares of the power that decimation may cut off, and may delay inexactly.
_LOST = 4e-4, 1e-2
_EXACT = 0.85  # of Nyquist, up to which fractional delays are exact
_HARMONIC = 3  # times the mean frequency, that is kept
_WAVELET = 1.5  # periods to each side
_OUT_OF_BAND = 1e-4  # share of the power that a band leaves out
_NOISE_BINS = 8  # over which the noise is averaged
_HIGHEST_LOW, _NARROWEST = 0.9, 1.5  # band.low over Nyquist, and the ratio of a band's ends
_IN_AN_OCTAVE = 6  # values in an octave, that estimates are rounded to


class Band(Section, frozen=True):
    low: NonNegative | Auto = "auto"
    high: Positive | Auto = "auto"
    left_out: Fraction | Auto = "auto"


@dataclass(frozen=True)
class Spectrum:
    """The power of a typical trace. A median over traces, so bursts on a few do not count."""

    hertz: Array
    total: Array
    signal: Array  # the total less white noise
    noise: float  # the deviation of that noise
    dt: float

    @classmethod
    def of(cls, gather: Gather) -> "Spectrum":
        if cls not in gather.estimates:
            gather.estimates[cls] = cls._measured(gather)
        return gather.estimates[cls]

    @classmethod
    def _measured(cls, gather: Gather) -> "Spectrum":
        rows = np.flatnonzero(gather.live)
        live = gather.samples[rows[:: 1 + len(rows) // _MOST_TRACES]]
        length = max(fft.fast_length(live.shape[1]), 2 * _BINS)
        fourier = fft.planned((len(live), length))
        powers = power(fourier.forward_padded(live - live.mean(axis=1, keepdims=True)))
        width = max(length // (2 * _BINS), 1) | 1
        # The median of a few noise powers falls short of their mean, by up to a factor of ln 2.
        shortfall = np.sum(1 / np.arange(len(live) // 2 + 1, len(live) + 1))
        middle = lower_median(powers.T) / (shortfall * live.shape[1])
        typical = _running_mean(middle, width) + 1e-30
        noise = np.quantile(_running_mean(typical, _NOISE_BINS * width + 1), _QUIET)
        signal = np.maximum(typical - _OVER_NOISE * noise, 1e-6 * typical)
        return cls(
            np.fft.rfftfreq(length, gather.dt), typical, signal, float(noise) ** 0.5, gather.dt
        )

    @classmethod
    def despiked(cls, gather: Gather) -> "Spectrum":
        """Slower, but spikes on every trace do not bury the flanks of the wavelet."""
        live = gather.without_dead()
        if len(live.samples) < _NEIGHBOURS:
            return cls.of(live)
        around = geometry.neighbours(live.positions, live.live, _NEIGHBOURS)
        rest = replace(live, samples=live.samples - spikes(live.samples, around, 4))
        return cls.of(rest if rest.live.any() else live)

    @cached_property
    def period(self) -> float:
        """In seconds, at the signal's mean frequency."""
        mean = max(float(np.average(self.hertz, weights=self.signal)), 1 / (_LONGEST * self.dt))
        return float(coarsely(1 / mean))

    def band(self, setting: Band, share: float = _OUT_OF_BAND) -> tuple[float, float]:
        """The band as set, or up to where all but `share` of the power lies below."""
        nyquist = float(self.hertz[-1])
        low = 0.0 if setting.low == "auto" else setting.low
        if low >= _HIGHEST_LOW * nyquist:
            raise SettingsError(f"band.low is {low:g} Hz, but the data ends at {nyquist:g} Hz")
        if setting.high != "auto":
            return low, min(setting.high, nyquist)
        share = given(setting.left_out, share)
        top = self.hertz[np.searchsorted(np.cumsum(self.total), (1 - share) * self.total.sum())]
        return low, min(
            float(coarsely(max(_BEYOND * top, _NARROWEST * low, 2 / self.period))), nyquist
        )

    def spare_factor(self) -> int:
        """By which the samples could be fewer."""
        below = np.cumsum(self.signal) / self.signal.sum()
        nearly_all, most = self.hertz[
            np.searchsorted(below, 1 - np.array(_LOST)).clip(1, len(below) - 1)
        ]
        return max(int(self.hertz[-1] / max(nearly_all, most / _EXACT, _HARMONIC / self.period)), 1)

    def window_samples(self, window: Windowing, periods: float, samples: int) -> int:
        """An even number of samples that transforms quickly: as set, or so many periods."""
        if isinstance(window, str):
            return fft.fast_length(2 * samples)
        if window.seconds != "auto":
            return 2 * max(round(min(window.seconds / self.dt / 2, samples)), 2)
        lengths = np.outer(2 ** np.arange(4, 11), [1, 1.5]).ravel()
        wanted = min(periods * self.period / self.dt, 2 * samples)
        return int(lengths[np.abs(np.log(lengths / wanted)).argmin()])

    def wavelet(self, dt: float) -> Array:
        """Zero-phase, of unit energy, with the signal's amplitude spectrum smoothed."""
        signal = self.signal[: round((len(self.signal) - 1) * self.dt / dt) + 1]
        reach = min(round(_WAVELET * self.period / dt), len(signal) - 2)
        lags = np.arange(-reach, reach + 1)
        taper = np.sin(np.pi * np.maximum(np.abs(lags) / (reach + 1), 0.5)) ** 2
        wavelet = np.fft.irfft(np.sqrt(signal))[lags] * taper
        return wavelet / np.linalg.norm(wavelet)


def coarsely(values: Array | float) -> Array:
    """To the nearest sixth of an octave, so that gathers that are alike can share operators."""
    return 2 ** (np.round(_IN_AN_OCTAVE * np.log2(values)) / _IN_AN_OCTAVE)


def _running_mean(values: Array, width: int) -> Array:
    return np.convolve(np.pad(values, width // 2, mode="reflect"), np.ones(width) / width, "valid")
