"""What a gather's cleaning took that looks like the shot, and what it left that does not.

Both are measured under a gain, since a loss matters as much at late times as at early ones.
"""

import numpy as np

from seisrobust.arrays import Array, least_from_then_on, spans
from seisrobust.core.coherence import coherence
from seisrobust.core.fft import fast_length
from seisrobust.core.power import NEIGHBOURS, SignalPower, is_swell_band, smoothed_power
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.shot import Shot, falling
from seisrobust.core.spectrum import Spectrum
from seisrobust.kernels.ranks import median_among
from seisrobust.kernels.smoothing import smooth

_PERIODS = 5  # in a window
_WIDEST_GAIN = 1e6  # the most that the gain lifts, in power
# Times that what was removed must fall, from the shot's strongest third to its weakest.
_FALLS = 3
_EVENT = 0.56  # coherence that noise seldom reaches
# Noise is so many times stronger than this quantile of the traces, for this share of the record.
_STRONGER, _QUIET, _LASTS = 20, 0.3, 0.3


class Leakage:
    """Of the live traces along a line, as they were `kept` and `removed`."""

    def __init__(self, kept: Array, removed: Array, spectrum: Spectrum, shot: Shot) -> None:
        dt, period = spectrum.dt, spectrum.period
        length = fast_length(max(round(_PERIODS * period / dt), 8))
        spectra = BandSpectra(kept.shape[1], length, dt, (0, 3 / period), mirrored=True)
        self._shot = shot
        self._around = spans(len(kept), NEIGHBOURS)
        self._low = is_swell_band(spectra.hertz / shot.swell_top)
        self._kept, self._removed = smoothed_power(spectra.analyse(kept)), spectra.analyse(removed)
        level = median_among(self._kept.sum(axis=0)[None], self._around)[0]
        self._level = np.maximum(level, level.max() / _WIDEST_GAIN)

    def with_the_shot(self) -> float:
        """The share of a typical trace's power that went, if that dies away as the shot does."""
        order = np.argsort(self._level, axis=1, kind="stable")
        third = len(self._level.T) // 3 or 1
        by_time = spectral_power(self._removed).sum(axis=0)
        removed, lasting, level = (
            np.take_along_axis(each, order, axis=1)
            for each in (by_time, least_from_then_on(by_time), self._level)
        )
        strong = np.median(removed[:, -third:], axis=1)
        weak = np.median(removed[:, :third], axis=1)
        # Under a gain the weakest times may come first, and noise then grows but never falls.
        weak = np.maximum(weak, np.median(lasting[:, -third:], axis=1))
        if np.mean(strong > _FALLS * weak) < 0.5:
            return 0
        return float(np.median((removed / (removed + level))[:, third - 1 :].mean(axis=1)))

    def in_events(self) -> float:
        """The share of a typical trace's power that went, and lay in events."""
        power = spectral_power(self._removed)
        is_event = coherence(self._removed, smooth(power, 3, 0.5)) > _EVENT
        lost = (power * is_event).sum(axis=0)
        return float(np.median((lost / (power.sum(axis=0) + self._level)).mean(axis=1)))

    def left(self) -> float:
        """The share of the lasting power that is on traces far stronger than the shot explains."""
        bands = np.array([self._kept[each].sum(axis=0) for each in (self._low, ~self._low)])
        lasting = np.quantile(bands, 1 - _LASTS, axis=2)
        upper = SignalPower.of(self._kept, self._low).by_trace
        strength = median_among(upper[None, :, None], self._around).ravel()
        stands_out = np.ones(lasting.shape, bool)
        for each in (lasting, lasting / strength):
            stands_out &= each > _STRONGER * np.quantile(each, _QUIET, axis=1, keepdims=True)
        if self._shot.allowance.max() > 1:  # whatever falls steadily from its source is the shot
            fall = np.array([falling(each, self._shot.distances) for each in lasting])
            stands_out &= lasting > _STRONGER * fall * self._shot.allowance
        return float(lasting[stands_out].sum() / lasting.sum())
