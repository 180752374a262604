"""How much of a gather lies in events that carry on from trace to trace."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.fft import fast_length
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.kernels.smoothing import smooth

_MOST_TRACES, _RUN = 48, 16  # that are looked at, in runs of adjacent ones
_PERIODS, _SPAN = 5, 9  # in a window, along time and across traces
_EVENT = 0.75  # agreement between neighbours that noise seldom reaches
_TOP = 2.5  # times the mean frequency: above it there is little signal to align
_AGREEING = 9  # traces over which one dip must hold


def sampled(count: int) -> Array:
    """Runs of rows from all over a gather."""
    if count <= _MOST_TRACES:
        return np.arange(count)
    firsts = np.linspace(0, count - _RUN, 2 * (_MOST_TRACES // _RUN) + 1)[1::2].astype(int)
    return (firsts[:, None] + np.arange(_RUN)).ravel()


def in_events(traces: Array, period: float) -> tuple[float, float]:
    """The energy in events of any dip, and in all. `period` is in samples."""
    length = fast_length(max(round(_PERIODS * period), 8))
    data = BandSpectra(traces.shape[1], length, 1, (0, _TOP / period)).analyse(traces)
    powers = spectral_power(data)
    agreed = np.abs(agreement(data, smooth(powers, 3, 0.5), 1, _SPAN))
    return float(powers[smooth(agreed, 3, 0) > _EVENT].sum()), float(powers.sum())


def agreement(data: Array, powers: Array, lag: int, span: int) -> Array:
    """Between traces `lag` apart, over `span` of them: its size is up to 1, and its phase a dip."""
    even = (data[:, 0] + 1j * data[:, 1]) / np.sqrt(powers + np.float32(1e-20))
    products = even[:, lag:] * even[:, :-lag].conj()
    products = np.pad(products, ((0, 0), (lag // 2, lag - lag // 2), (0, 0)), "edge")
    real, imaginary, size = (
        smooth(smooth(each.swapaxes(0, 1), span, 0).swapaxes(0, 1), 1, 1)
        for each in (products.real, products.imag, np.abs(products))
    )
    return (real + 1j * imaginary) / (size + np.float32(1e-20))


def coherence(data: Array, powers: Array) -> Array:
    """The share of the power that one dip carries from trace to trace. Noise gives about 0.1."""
    agreed = agreement(data, powers, 1, _AGREEING)
    return smooth(agreed.real, 3, 0) ** 2 + smooth(agreed.imag, 3, 0) ** 2
