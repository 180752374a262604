"""Planned FFTW transforms on buffers that are reused from gather to gather."""

import threading
from functools import lru_cache

import numpy as np
import pyfftw

from seisrobust.arrays import Array

# Measured planning would change the output's last bits from run to run.
_FLAGS = ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT")


class Fft:
    """Transforms between `signal` and `spectrum`, unnormalised. Each destroys its input."""

    def __init__(self, shape: tuple[int, ...], axes: tuple[int, ...], real: bool) -> None:
        self.signal: Array = pyfftw.zeros_aligned(shape, np.float32 if real else np.complex64)
        halved = (*shape[:-1], shape[-1] // 2 + 1)
        self.spectrum: Array = pyfftw.zeros_aligned(halved, np.complex64) if real else self.signal
        self._forward = pyfftw.FFTW(self.signal, self.spectrum, axes, "FFTW_FORWARD", _FLAGS)
        self._inverse = pyfftw.FFTW(self.spectrum, self.signal, axes, "FFTW_BACKWARD", _FLAGS)

    def forward(self) -> Array:
        self._forward.execute()
        return self.spectrum

    def inverse(self) -> Array:
        self._inverse.execute()
        return self.signal

    def forward_padded(self, rows: Array, start: int = 0) -> Array:
        """The spectrum of `rows`, placed at `start` among zeros."""
        stop = start + rows.shape[-1]
        self.signal[..., :start] = 0
        self.signal[..., start:stop] = rows
        self.signal[..., stop:] = 0
        return self.forward()


def planned(shape: tuple[int, ...], axes: tuple[int, ...] = (-1,), real: bool = True) -> Fft:
    """A shared transform: its buffers hold good until the next caller asks for the same shape."""
    return _fft(threading.get_ident(), shape, axes, real)


def fast_length(samples: int) -> int:
    """The least even length from `samples` up that FFTW handles well without measuring."""
    return min(base << max(1, (-(-samples // base) - 1).bit_length()) for base in (1, 3, 5, 9, 25))


@lru_cache(maxsize=40)
def _fft(thread: int, shape: tuple[int, ...], axes: tuple[int, ...], real: bool) -> Fft:
    return Fft(shape, axes, real)
