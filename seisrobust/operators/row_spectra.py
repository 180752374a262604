"""A τ-p model given by its f-p coefficients."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.operators.base import Batch, Chain, Operator
from seisrobust.operators.by_frequency import ByFrequency


class RowSpectra(Operator):
    """m(τ) = Re Σ_f M(f) exp(2πi f τ), scaled so that an atom has unit energy."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._length = fft.fast_length(shape[1])
        self.data_shape, self.model_shape = shape, (shape[0], self._length // 2 - 1)
        self._scale = np.float32((2 / self._length) ** 0.5)

    def forward(self, model: Array) -> Array:
        fourier = fft.planned((len(model), self._length))
        fourier.spectrum[:, [0, -1]] = 0
        fourier.spectrum[:, 1:-1] = model
        return fourier.inverse()[:, : self.data_shape[1]] * (self._scale / 2)

    def adjoint(self, data: Array) -> Array:
        return fft.planned((len(data), self._length)).forward_padded(data)[:, 1:-1] * self._scale

    def batched(self, count: int) -> Operator:
        return _Batch(self, count)

    def under(self, radon: Operator) -> Operator:
        """`radon` after this. For a batch, their two transforms cancel."""
        if isinstance(radon, Chain) and radon.batch:
            return radon.parts[0] @ self.under(radon.parts[1])
        if isinstance(radon, ByFrequency) and radon.length == self._length == self.data_shape[1]:
            return radon.from_spectra(float(self._scale))
        return radon @ (self.batched(radon.model_shape[2]) if len(radon.model_shape) > 2 else self)


class _Batch(Batch):
    one: RowSpectra

    def forward(self, model: Array) -> Array:
        spectra, length = np.pad(model, ((0, 0), (1, 1), (0, 0))), self.one._length
        rows = np.fft.irfft(spectra, length, axis=1)[:, : self.data_shape[1]]
        return rows * (self.one._scale * np.float32(length / 2))

    def adjoint(self, data: Array) -> Array:
        return np.fft.rfft(data, self.one._length, axis=1)[:, 1:-1] * self.one._scale
