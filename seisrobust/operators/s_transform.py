"""The S-transform as a frame for one trace at a time."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators import fft
from seisrobust.operators.base import Operator


class STransform(Operator):
    """d(t) = Re Σ m(f, τ) g_f(t − τ) exp(2πi f (t − τ)), with a complex model (trace, f, τ).

    g_f is a Gaussian whose standard deviation is `width` / f seconds; Stockwell's own choice is 1.
    Every atom has unit energy.
    """

    def __init__(self, shape: tuple[int, int], dt: float, voices: Array, width: float = 1) -> None:
        self.data_shape, self.model_shape = shape, (shape[0], len(voices), shape[1])
        self._length = fft.fast_length(shape[1] + min(shape[1], int(4 * width / voices.min() / dt)))
        detuning = np.fft.fftfreq(self._length, dt) / voices[:, None] - 1
        windows = np.exp(-np.minimum(2 * (np.pi * width * detuning) ** 2, 40))
        norms = np.sqrt((windows**2).sum(axis=1, keepdims=True) * self._length / 2)
        self._windows = (windows / norms).astype(np.float32)

    def forward(self, model: Array) -> Array:
        voices, traces = self._ffts()
        traces.spectrum[:] = np.einsum("xvf,vf->xf", voices.forward_padded(model), self._windows)
        return traces.inverse()[:, : self.data_shape[1]].real.copy()

    def adjoint(self, data: Array) -> Array:
        voices, traces = self._ffts()
        np.multiply(traces.forward_padded(data)[:, None], self._windows, out=voices.spectrum)
        return voices.inverse()[..., : self.data_shape[1]].copy()

    def _ffts(self) -> tuple[fft.Fft, fft.Fft]:
        voices = fft.planned((*self.model_shape[:2], self._length), real=False)
        return voices, fft.planned((self.data_shape[0], self._length), real=False)
