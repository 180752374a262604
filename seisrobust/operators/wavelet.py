"""Convolution with a wavelet."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators import fft
from seisrobust.operators.base import Operator


class Convolution(Operator):
    """d = w * m along time, for a wavelet whose middle sample is at time zero."""

    def __init__(self, wavelet: Array, shape: tuple[int, int]) -> None:
        self.model_shape = self.data_shape = shape
        self._length = fft.fast_length(shape[1] + len(wavelet))
        centred = np.roll(np.pad(wavelet, (0, self._length - len(wavelet))), -(len(wavelet) // 2))
        self._response = (np.fft.rfft(centred) / self._length).astype(np.complex64)

    def forward(self, model: Array) -> Array:
        return self._filter(model, self._response)

    def adjoint(self, data: Array) -> Array:
        return self._filter(data, self._response.conj())

    def _filter(self, traces: Array, response: Array) -> Array:
        fourier = fft.planned((len(traces), self._length))
        spectrum = fourier.forward_padded(traces)
        spectrum *= response
        return fourier.inverse()[:, : traces.shape[1]].copy()
