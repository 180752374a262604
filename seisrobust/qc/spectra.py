"""Amplitude and f-k spectra of some pictures of the same traces, in dB below the strongest."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array

FLOOR_DB = -60


class Spectra(NamedTuple):
    frequencies: Array
    wavenumbers: Array  # positive for events that come later further along
    amplitudes: Array  # (picture, frequency)
    planes: Array  # (picture, wavenumber, frequency)

    @classmethod
    def of(cls, pictures: Sequence[Array], dt: float, spacing: float) -> "Spectra":
        return cls.of_parts([pictures], dt, spacing)

    @classmethod
    def of_parts(cls, parts: Iterable[Sequence[Array]], dt: float, spacing: float) -> "Spectra":
        """From the power summed over some parts of the pictures, all of one size."""
        powers = planes = np.zeros(1)
        for pictures in parts:
            traces, samples = pictures[0].shape
            by_trace = np.fft.rfft(np.array(pictures, float) * _taper(samples))
            by_dip = np.fft.ifft(np.hanning(traces + 2)[1:-1, None] * by_trace, axis=1)
            powers = powers + np.mean(np.abs(by_trace) ** 2, axis=1)
            planes = planes + np.abs(by_dip) ** 2
        return cls(
            np.fft.rfftfreq(samples, dt),
            np.fft.fftshift(np.fft.fftfreq(traces, spacing)),
            _below_peak(np.sqrt(powers)),
            _below_peak(np.sqrt(np.fft.fftshift(planes, 1))),
        )


def _taper(samples: int) -> Array:
    """Over a twentieth at each end, since a box cuts through events."""
    inward = np.minimum(np.arange(samples), np.arange(samples)[::-1]) + 1
    return np.asarray(np.sin(np.pi / 2 * np.minimum(20 * inward / samples, 1)) ** 2)


def _below_peak(amplitudes: Array) -> Array:
    return np.asarray(20 * np.log10(np.maximum(amplitudes / (amplitudes.max() or 1), 1e-9)))
