"""The local power of short-time spectra, and how much of it the shot accounts for."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core.short_time import spectral_power
from seisrobust.kernels.ranks import ranked_among
from seisrobust.kernels.smoothing import smooth

NEIGHBOURS = 9  # traces that tell a trace's power
_TINY = np.float32(1e-14)
AVERAGE = 3, 0.7  # frequencies, and the weight of adjacent windows
_QUIET = 0.3  # quantile of the neighbours
# A share of the strongest frequency's power above the swell, for another to count.
_IN_BAND = 0.01
_UNSPOILED = 0.4  # quantile of those frequencies that tells the shot: noise only raises them


def smoothed_power(data: Array) -> Array:
    """Of short-time spectra, averaged over about seven independent values."""
    return smooth(spectral_power(data), *AVERAGE) + _TINY


def quiet_power(power: Array, neighbours: Array) -> Array:
    """That of the quieter among each trace's neighbours."""
    return ranked_among(power, neighbours, round(_QUIET * (neighbours.shape[1] - 1)))


def is_swell_band(ratios: Array) -> Mask:
    """Of frequencies, as `ratios` to the top of the swell's band. Some always lie above it."""
    return ratios <= min(1, ratios[-1] / 2)


class SignalPower(NamedTuple):
    """How strongly the shot reaches each trace, going by the frequencies above the swell."""

    band: Mask
    by_trace: Array  # as the power of the gather's strongest frequency
    by_window: Array

    @classmethod
    def of(cls, power: Array, low: Mask) -> "SignalPower":
        typical = np.median(power.mean(axis=2), axis=1)
        band = ~low & (typical >= _IN_BAND * typical[~low].max())
        whitened = power[band] * (typical.max() / typical[band])[:, None, None]
        means, rank = whitened.mean(axis=2), int(_UNSPOILED * len(whitened))
        by_trace, by_window = (np.sort(each, axis=0)[rank] for each in (means, whitened))
        return cls(band, by_trace, by_window)
