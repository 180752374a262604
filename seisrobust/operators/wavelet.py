"""Convolution with a wavelet."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.kernels.products import correlated
from seisrobust.operators.arguments import finite
from seisrobust.operators.base import Operator, as_data, as_model

_MOST_TAPS = 100  # beyond which FFTs are quicker


class Convolution(Operator):
    """d = w * m along time. The model and the data have one shape.

    Args:
        wavelet: w, whose middle sample is at time zero.
        shape: (traces, samples).

    Example:
        >>> convolution = sr.Convolution(np.array([1, 3, 2]), (1, 5))
        >>> (convolution @ np.float32([[0, 0, 1, 0, 0]]))[0, 1:4].round().tolist()
        [1.0, 3.0, 2.0]
    """

    def __init__(self, wavelet: Array, shape: tuple[int, int]) -> None:
        wavelet = finite(wavelet, "wavelet", 1)
        self.model_shape = self.data_shape = tuple(shape)
        self._taps = np.pad(wavelet, (0, 1 - len(wavelet) % 2)).astype(np.float32)
        self._length = fft.fast_length(shape[1] + len(wavelet))
        centred = np.roll(np.pad(wavelet, (0, self._length - len(wavelet))), -(len(wavelet) // 2))
        self._response = (np.fft.rfft(centred) / self._length).astype(np.complex64)

    def forward(self, model: Array) -> Array:
        return self._filter(as_model(self, model), self._taps[::-1].copy(), self._response)

    def adjoint(self, data: Array) -> Array:
        return self._filter(as_data(self, data), self._taps, self._response.conj())

    def _filter(self, traces: Array, taps: Array, response: Array) -> Array:
        if len(taps) <= _MOST_TAPS:
            return correlated(np.ascontiguousarray(traces, np.float32), taps)
        fourier = fft.planned((len(traces), self._length))
        spectrum = fourier.forward_padded(traces)
        spectrum *= response
        return fourier.inverse()[:, : traces.shape[1]].copy()
