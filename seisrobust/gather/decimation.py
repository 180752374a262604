"""Fewer samples for data whose signal lies far below its Nyquist frequency, and the way back."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators import fft

_MIRRORED = 32  # samples at the coarse interval, added to each end so that it does not ring


def decimated(traces: Array, factor: int) -> Array:
    return _resampled(traces, factor, 1)


def refined(traces: Array, factor: int, samples: int) -> Array:
    return _resampled(traces, 1, factor)[:, :samples]


def _resampled(traces: Array, old: int, new: int) -> Array:
    """From `old` samples in each coarse interval to `new`."""
    count = -(-traces.shape[1] // old)
    length = fft.fast_length(count + 2 * _MIRRORED)
    ends = old * _MIRRORED, old * (length - _MIRRORED) - traces.shape[1]
    spectra = fft.planned((len(traces), old * length)).forward_padded(
        np.pad(traces, ((0, 0), ends), "reflect")
    )
    fourier = fft.planned((len(traces), new * length))
    fourier.spectrum[:, length // 2 :] = 0
    fourier.spectrum[:, : length // 2] = spectra[:, : length // 2] / np.float32(old * length)
    return fourier.inverse()[:, new * _MIRRORED : new * (_MIRRORED + count)].copy()
