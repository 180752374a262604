"""Linear Radon in small windows that together make one gather."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.short_time import ShortTimeFourier, sine_taper
from seisrobust.operators.base import Operator, as_data, as_model


class WindowedRadon(Operator):
    """d = Σ w L m over windows of `width` evenly spaced traces, which overlap by half.

    The model holds the f-p coefficients of each window of `time`, as (frequency, slowness, window
    across, window in time). `slownesses` are in samples a trace. Each frequency is scaled so that
    no coefficient pattern is magnified, or the low ones would set a solver's pace.
    """

    def __init__(
        self, traces: int, width: int, time: ShortTimeFourier, slownesses: Array, bins: int
    ) -> None:
        self._time, self._hop, places = time, width // 2, np.arange(width) - (width - 1) / 2
        turns = np.arange(1, bins)[:, None, None] / time.window * np.outer(places, slownesses)
        waves = sine_taper(width)[:, None] * np.exp(-2j * np.pi * turns)
        self._waves = (waves / np.linalg.norm(waves, 2, axis=(1, 2), keepdims=True)).astype("c8")
        self._stacks = self._waves.conj().swapaxes(1, 2).copy()
        across = -(-traces // self._hop) + 1
        self.model_shape = bins - 1, len(slownesses), across, len(time.starts)
        self.data_shape = traces, time.samples

    def forward(self, model: Array) -> Array:
        (bins, rows, across, spans), hop = self.model_shape, self._hop
        halves = self._waves @ as_model(self, model).reshape(bins, rows, -1)
        halves = halves.reshape(bins, 2, hop, across, spans)
        summed = (halves[:, 1, :, :-1] + halves[:, 0, :, 1:]).transpose(2, 1, 3, 0)
        spectra = np.zeros((across - 1, hop, spans, bins + 1), np.complex64)
        spectra[..., 1:] = summed
        return self._time.synthesise(spectra.reshape(-1, spans, bins + 1)[: self.data_shape[0]])

    def adjoint(self, data: Array) -> Array:
        (bins, _, across, spans), hop = self.model_shape, self._hop
        spectra = np.zeros(((across + 1) * hop, spans, bins), np.complex64)
        analysed = self._time.analyse(as_data(self, data), bins + 1)
        spectra[hop : hop + self.data_shape[0]] = analysed[..., 1:]
        blocks = spectra.reshape(across + 1, hop, spans, bins).transpose(3, 1, 0, 2)
        windows = np.concatenate([blocks[:, :, :-1], blocks[:, :, 1:]], axis=1)
        return (self._stacks @ windows.reshape(bins, 2 * hop, -1)).reshape(self.model_shape)
