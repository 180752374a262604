"""The S-transform as a frame for one trace at a time."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.errors import InputError
from seisrobust.operators.arguments import check_time_axis, finite
from seisrobust.operators.base import Operator, as_data, as_model


class STransform(Operator):
    """d(t) = Re Σ m(f, τ) g_f(t − τ) exp(2πi f (t − τ)), with a complex model (trace, f, τ).

    g_f is a Gaussian, and every atom has unit energy.

    Args:
        shape: That of the data, (traces, samples).
        dt: The sample interval, in seconds.
        voices: The frequencies f, in hertz.
        width: The standard deviation of g_f, in periods. Stockwell's own choice is 1.

    Example:
        >>> transform = sr.STransform((1, 200), 0.004, voices=np.array([10, 20, 40]))
        >>> trace = np.sin(2 * np.pi * 20 * 0.004 * np.arange(200))[None]
        >>> int(np.abs(transform.H @ trace).max(axis=2).argmax())  # the voice of 20 Hz
        1
    """

    def __init__(self, shape: tuple[int, int], dt: float, voices: Array, width: float = 1) -> None:
        check_time_axis(shape[1], dt)
        voices = finite(voices, "voices", 1)
        if not (voices.min() > 0 and width > 0):
            raise InputError("voices and width must be above zero")
        self.data_shape, self.model_shape = tuple(shape), (shape[0], len(voices), shape[1])
        self._length = fft.fast_length(shape[1] + min(shape[1], int(4 * width / voices.min() / dt)))
        detuning = np.fft.fftfreq(self._length, dt) / voices[:, None] - 1
        windows = np.exp(-np.minimum(2 * (np.pi * width * detuning) ** 2, 40))
        norms = np.sqrt((windows**2).sum(axis=1, keepdims=True) * self._length / 2)
        self._windows = (windows / norms).astype(np.float32)

    def forward(self, model: Array) -> Array:
        model, (voices, traces) = as_model(self, model), self._ffts()
        traces.spectrum[:] = np.einsum("xvf,vf->xf", voices.forward_padded(model), self._windows)
        return traces.inverse()[:, : self.data_shape[1]].real.copy()

    def adjoint(self, data: Array) -> Array:
        data, (voices, traces) = as_data(self, data), self._ffts()
        np.multiply(traces.forward_padded(data)[:, None], self._windows, out=voices.spectrum)
        return voices.inverse()[..., : self.data_shape[1]].copy()

    def _ffts(self) -> tuple[fft.Fft, fft.Fft]:
        voices = fft.planned((*self.model_shape[:2], self._length), real=False)
        return voices, fft.planned((self.data_shape[0], self._length), real=False)
