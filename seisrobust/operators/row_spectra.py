"""A τ-p model given by its f-p coefficients."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.operators.base import Operator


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
