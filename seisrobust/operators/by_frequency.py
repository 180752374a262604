"""A time-invariant operator for a batch of short problems: one product for each frequency."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.operators.base import Batch, Operator, as_data, as_model


class ByFrequency(Batch):
    """`matrices` are (frequency, trace, row), from bin `low` of a transform of this `length`.

    The model begins `margin` samples before the data. Two real problems go as one complex one,
    which FFTW transforms across the batch in vector lanes; so negative frequencies count too.
    """

    def __init__(
        self, one: Operator, count: int, matrices: Array, low: int, length: int, margin: int
    ) -> None:
        super().__init__(one, count)
        self.length, self._margin, high = length, margin, low + len(matrices)
        self._bins = slice(low, high), slice(length - high + 1, length - max(low, 1) + 1)
        scaled = matrices / np.float32(length)
        self._forth = scaled, scaled[low == 0 :][::-1].conj()
        self._back = tuple(each.conj().swapaxes(1, 2).copy() for each in self._forth)

    def forward(self, model: Array) -> Array:
        samples = self.data_shape[1]
        return self._apply(self._forth, as_model(self, model), 0, self._margin, samples)

    def adjoint(self, data: Array) -> Array:
        return self._apply(self._back, as_data(self, data), self._margin, 0, self.model_shape[1])

    def from_spectra(self, scale: float) -> Operator:
        """From M(f), for 0 < f < Nyquist, where the model is `scale` Re Σ M(f) exp(2πi f τ)."""
        (low, high), (traces, samples, _) = (
            (self._bins[0].start, self._bins[0].stop),
            self.data_shape,
        )
        matrices = np.zeros((self.length // 2, traces, self.model_shape[0]), np.complex64)
        matrices[low:high] = self._forth[0] * np.float32(self.length * scale)
        turns = np.outer(np.arange(samples) + self._margin, np.arange(1, len(matrices)))
        return _FromSpectra(matrices[1:], np.exp(2j * np.pi * turns / self.length), self.batch)

    def _apply(
        self, matrices: tuple[Array, ...], rows: Array, start: int, first: int, samples: int
    ) -> Array:
        """`rows` go in at sample `start`, and so many `samples` come out from the `first`."""
        pairs, stop = -(-self.batch // 2), start + rows.shape[1]
        source = fft.planned((len(rows), self.length, pairs), (1,), real=False)
        target = fft.planned((matrices[0].shape[1], self.length, pairs), (1,), real=False)
        floats = source.signal.view(np.float32)
        floats[:, :start] = floats[:, stop:] = floats[..., self.batch :] = 0
        # At one size, so that a weak problem does not take in the rounding of its partner.
        sizes = np.sqrt(np.einsum("xtb,xtb->b", rows, rows).clip(0, 1e38))
        np.divide(rows, sizes + np.float32(1e-30), out=floats[:, start:stop, : self.batch])
        spectra, result = source.forward().swapaxes(0, 1), target.spectrum.swapaxes(0, 1)
        for bins, each in zip(self._bins, matrices, strict=True):
            np.matmul(each, spectra[bins], out=result[bins])
        above, below = self._bins
        result[: above.start] = result[above.stop : below.start] = result[below.stop :] = 0
        return target.inverse().view(np.float32)[:, first : first + samples, : self.batch] * sizes


class _FromSpectra(Operator):
    """With no transform of the model, only the few traces need one: a product with `waves`."""

    def __init__(self, matrices: Array, waves: Array, count: int) -> None:
        self._forth, self._back = matrices, matrices.conj().swapaxes(1, 2).copy()
        self._waves, self.batch = np.hstack([waves.real, -waves.imag]).astype(np.float32), count
        self.model_shape = matrices.shape[2], len(matrices), count
        self.data_shape = matrices.shape[1], len(waves), count

    def forward(self, model: Array) -> Array:
        spectra = (self._forth @ as_model(self, model).swapaxes(0, 1)).swapaxes(0, 1)
        return self._waves @ np.concatenate([spectra.real, spectra.imag], axis=1)

    def adjoint(self, data: Array) -> Array:
        (_, bins, count), parts = self.model_shape, self._waves.T @ as_data(self, data)
        spectra, model = (
            np.empty((n, bins, count), np.complex64) for n in (len(parts), self.model_shape[0])
        )
        spectra.real, spectra.imag = parts[:, :bins], parts[:, bins:]
        np.matmul(self._back, spectra.swapaxes(0, 1), out=model.swapaxes(0, 1))
        return model
