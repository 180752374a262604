"""How much of a gather lies in events that carry on from trace to trace."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.fft import fast_length
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.smoothing import smooth

_MOST_TRACES, _RUN = 48, 16  # that are looked at, in runs of adjacent ones
_PERIODS, _SPAN = 5, 9  # in a window, along time and across traces
_EVENT = 0.75  # agreement between neighbours that noise seldom reaches
_TOP = 2.5  # times the mean frequency: above it there is little signal to align
_AGREEING = 9  # traces over which one dip must hold
_TINY = np.float32(1e-20)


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
    agreed = np.sqrt(spectral_power(_agreement(data, smooth(powers, 3, 0.5), _SPAN)))
    return float(powers[smooth(agreed, 3, 0) > _EVENT].sum()), float(powers.sum())


def _agreement(data: Array, powers: Array, span: int) -> Array:
    """Between adjacent traces, over `span` of them, laid out as spectra.

    Its size is up to 1, and its phase is a dip.
    """
    products = smooth(_products(np.ascontiguousarray(data), np.ascontiguousarray(powers)), span, 1)
    agreed = products[:, :2] / (products[:, 2:] + _TINY)
    return agreed.swapaxes(0, 2)


@kernel
def _products(data: Array, powers: Array) -> Array:
    """Of each whitened trace with the next, as (trace, part, frequency, window).

    The parts are real, imaginary and size. The last trace repeats the one before it.
    """
    frequencies, traces, windows = powers.shape
    products = np.zeros((traces, 3, frequencies, windows), np.float32)
    along = np.empty((3, (traces - 1) * windows), np.float32)
    for f in range(frequencies if traces > 1 else 0):
        scales = np.float32(1) / np.sqrt(powers[f].ravel() + _TINY)
        real = data[f, 0].ravel() * scales
        imaginary = data[f, 1].ravel() * scales
        next_real = real[windows:]
        next_imaginary = imaginary[windows:]
        for n in range(len(next_real)):
            inner = np.float32(next_real[n] * real[n] + next_imaginary[n] * imaginary[n])
            outer = np.float32(next_imaginary[n] * real[n] - next_real[n] * imaginary[n])
            along[0, n] = inner
            along[1, n] = outer
            along[2, n] = np.sqrt(inner * inner + outer * outer)
        for x, part in np.ndindex(traces, 3):
            source = along[part, min(x, traces - 2) * windows :]
            for w in range(windows):
                products[x, part, f, w] = source[w]
    return products


def coherence(data: Array, powers: Array) -> Array:
    """The share of the power that one dip carries from trace to trace. Noise gives about 0.1."""
    return spectral_power(smooth(_agreement(data, powers, _AGREEING), 3, 0))
