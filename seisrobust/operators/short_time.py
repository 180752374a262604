"""The short-time Fourier transform of each trace."""

import copy
from collections.abc import Iterator

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import SettingsError
from seisrobust.operators import fft
from seisrobust.operators.jit import kernel

_IN_CACHE = 2**15  # samples that are transformed at once


def sine_taper(length: int) -> Array:
    """Its square sums to one when overlapped by half."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(np.float32)


class ShortTimeFourier:
    """Half-overlapping tapered windows; `synthesise` undoes `analyse` exactly.

    White noise of unit variance gives coefficients of unit power. `shift`, from 0 to 1, slides the
    windows by that much of a hop.
    """

    def __init__(self, samples: int, window: int, shift: float = 0) -> None:
        self.samples, self.window, hop = samples, window, window // 2
        self.starts = (np.arange(-(-samples // hop) + 2) - 1) * hop - int(shift * hop)
        if not shift:
            self.starts = self.starts[:-1]
        self._taper = sine_taper(window)

    def analyse(self, traces: Array, bins: int | None = None) -> Array:
        """(traces, samples) to (traces, windows, frequencies), or only the first `bins`."""
        shape = len(traces), len(self.starts), bins or self.window // 2 + 1
        spectra, traces = np.empty(shape, np.complex64), np.ascontiguousarray(traces)
        taper = self._taper / np.float32(np.sqrt(self.window / 2))
        for rows, fourier in self._batches(len(traces)):
            _cut_windows(traces[rows], self.starts, taper, fourier.signal)
            spectra[rows] = fourier.forward()[..., : shape[2]]
        return spectra

    def synthesise(self, spectra: Array) -> Array:
        """Frequencies that `spectra` lacks at the top are taken as zero."""
        traces = np.zeros((len(spectra), self.samples), np.float32)
        taper = self._taper / np.float32(np.sqrt(self.window * 2))
        for rows, fourier in self._batches(len(traces)):
            fourier.spectrum.view(np.uint8).fill(0)
            fourier.spectrum[..., : spectra.shape[-1]] = spectra[rows]
            _add_windows(fourier.inverse(), self.starts, taper, traces[rows])
        return traces

    def _batches(self, count: int) -> Iterator[tuple[slice, fft.Fft]]:
        step = 1 + _IN_CACHE // (len(self.starts) * self.window)
        for first in range(0, count, step):
            shape = min(step, count - first), len(self.starts), self.window
            yield slice(first, first + step), fft.planned(shape)


class BandSpectra:
    """Short-time spectra inside a band, as (frequency, real or imaginary, trace, window).

    Empty windows are added up to a `multiple`.
    """

    def __init__(
        self, samples: int, length: int, dt: float, band: tuple[float, float], multiple: int = 1
    ) -> None:
        self._transform, self._multiple = ShortTimeFourier(samples, length), multiple
        self._all = hertz = np.fft.rfftfreq(length, dt)
        self._bins = slice(
            int(np.searchsorted(hertz, band[0])), int(np.searchsorted(hertz, band[1])) + 1
        )
        self.hertz = hertz[self._bins]
        if not len(self.hertz):
            raise SettingsError(f"the band {band[0]:g} to {band[1]:g} Hz holds no frequency")

    def above(self) -> "BandSpectra | None":
        """Of the frequencies above these, if there are any."""
        if self._bins.stop >= len(self._all):
            return None
        rest = copy.copy(self)
        rest._bins = slice(self._bins.stop, len(self._all))
        rest.hertz = self._all[rest._bins]
        return rest

    def analyse(self, traces: Array) -> Array:
        spectra = self._transform.analyse(traces, self._bins.start + len(self.hertz))
        windows = spectra.shape[1] + -spectra.shape[1] % self._multiple
        parts = np.zeros((len(self.hertz), 2, len(traces), windows), np.float32)
        _to_parts(spectra, self._bins.start, parts)
        return parts

    def synthesise(self, parts: Array) -> Array:
        shape = parts.shape[2], len(self._transform.starts), self._bins.start + len(parts)
        spectra = np.zeros(shape, np.complex64)
        _from_parts(np.ascontiguousarray(parts, np.float32), self._bins.start, spectra)
        return self._transform.synthesise(spectra)


def spectral_power(spectra: Array) -> Array:
    return np.asarray(np.einsum("fc...,fc...->f...", spectra, spectra))


@kernel
def _to_parts(spectra: Array, low: int, parts: Array) -> None:
    for x, f in np.ndindex(len(spectra), len(parts)):
        for w in range(spectra.shape[1]):
            value = spectra[x, w, np.uint32(low + f)]
            parts[f, 0, x, w], parts[f, 1, x, w] = value.real, value.imag


@kernel
def _from_parts(parts: Array, low: int, spectra: Array) -> None:
    for x, f in np.ndindex(len(spectra), len(parts)):
        for w in range(spectra.shape[1]):
            spectra[x, w, np.uint32(low + f)] = complex(parts[f, 0, x, w], parts[f, 1, x, w])


@kernel
def _cut_windows(traces: Array, starts: Array, taper: Array, windows: Array) -> None:
    for x in range(len(traces)):
        for w in range(len(starts)):
            skip, window = max(-starts[w], 0), windows[x, w]
            source = traces[x, max(starts[w], 0) : max(starts[w] + len(taper), 0)]
            if len(source) < len(taper):
                window[:] = 0
            target, weights = window[skip:], taper[skip:]
            for t in range(len(source)):
                target[t] = weights[t] * source[t]


@kernel
def _add_windows(windows: Array, starts: Array, taper: Array, traces: Array) -> None:
    for x in range(len(traces)):
        for w in range(len(starts)):
            skip = max(-starts[w], 0)
            target = traces[x, max(starts[w], 0) : max(starts[w] + len(taper), 0)]
            source, weights = windows[x, w, skip:], taper[skip:]
            for t in range(len(target)):
                target[t] += weights[t] * source[t]
