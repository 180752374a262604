"""The short-time Fourier transform of each trace."""

import copy

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import SettingsError
from seisrobust.operators import fft
from seisrobust.operators.jit import kernel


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

    def analyse(self, traces: Array) -> Array:
        """(traces, samples) to (traces, windows, frequencies), in a buffer that is reused."""
        fourier = fft.planned((len(traces), len(self.starts), self.window))
        taper = self._taper / np.float32(np.sqrt(self.window / 2))
        _cut_windows(np.ascontiguousarray(traces), self.starts, taper, fourier.signal)
        return fourier.forward()

    def synthesise(self, spectra: Array) -> Array:
        """Frequencies that `spectra` lacks at the top are taken as zero."""
        fourier = fft.planned((len(spectra), len(self.starts), self.window))
        fourier.spectrum[..., : spectra.shape[-1]] = spectra
        fourier.spectrum[..., spectra.shape[-1] :] = 0
        traces = np.zeros((len(spectra), self.samples), np.float32)
        taper = self._taper / np.float32(np.sqrt(self.window * 2))
        _add_windows(fourier.inverse(), self.starts, taper, traces)
        return traces


class BandSpectra:
    """Short-time spectra inside a band, as (frequency, real or imaginary, trace, window)."""

    def __init__(self, samples: int, length: int, dt: float, band: tuple[float, float]) -> None:
        self._transform = ShortTimeFourier(samples, length)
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
        spectra = self._transform.analyse(traces)[..., self._bins].transpose(2, 0, 1)
        parts = np.empty((len(spectra), 2, *spectra.shape[1:]), np.float32)
        parts[:, 0], parts[:, 1] = spectra.real, spectra.imag
        return parts

    def synthesise(self, parts: Array) -> Array:
        spectra = np.zeros((*parts.shape[2:], self._bins.start + len(parts)), np.complex64)
        inside = spectra[..., self._bins].transpose(2, 0, 1)
        inside.real, inside.imag = parts[:, 0], parts[:, 1]
        return self._transform.synthesise(spectra)


def spectral_power(spectra: Array) -> Array:
    return spectra[:, 0] ** 2 + spectra[:, 1] ** 2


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
