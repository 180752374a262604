"""The short-time Fourier transform of each trace."""

from collections.abc import Iterator

import numpy as np

from seisrobust.arrays import Array, Mask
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
    windows by that much of a hop. Beyond its ends a trace is zero, or `mirrored`, so that what is
    cut off there does not spread to all frequencies.
    """

    def __init__(self, samples: int, window: int, shift: float = 0, mirrored: bool = False) -> None:
        self.samples, self.window, self._mirrored, hop = samples, window, mirrored, window // 2
        self.starts = (np.arange(-(-samples // hop) + 2) - 1) * hop - int(shift * hop)
        if not shift:
            self.starts = self.starts[:-1]
        self._taper = np.tile(sine_taper(window), -(-len(self.starts) // 2))

    def analyse(self, traces: Array, bins: int | None = None) -> Array:
        """(traces, samples) to (traces, windows, frequencies), or only the first `bins`."""
        shape = len(traces), len(self.starts), bins or self.window // 2 + 1
        spectra, traces = np.empty(shape, np.complex64), np.ascontiguousarray(traces, np.float32)
        taper = self._taper / np.float32(np.sqrt(self.window * 2))
        for rows, fourier in self._batches(len(traces)):
            _cut_pairs(traces[rows], -self.starts[0], self._mirrored, taper, fourier.signal)
            _part(fourier.forward(), spectra[rows])
        return spectra

    def synthesise(self, spectra: Array) -> Array:
        """Frequencies that `spectra` lacks at the top are taken as zero."""
        traces = np.empty((len(spectra), self.samples), np.float32)
        spectra = np.ascontiguousarray(spectra, np.complex64)
        taper = self._taper / np.float32(np.sqrt(self.window * 2))
        for rows, fourier in self._batches(len(traces)):
            fourier.spectrum.view(np.uint8).fill(0)
            _join(spectra[rows], fourier.spectrum)
            _add_pairs(fourier.inverse(), -self.starts[0], taper, traces[rows])
        return traces

    def _batches(self, count: int) -> Iterator[tuple[slice, fft.Fft]]:
        """Each two windows are one complex signal: FFTW's short real transforms are far slower."""
        step = 1 + _IN_CACHE // (2 * len(self._taper))
        for first in range(0, count, step):
            shape = min(step, count - first), len(self._taper) // self.window, self.window
            yield slice(first, first + step), fft.planned(shape, real=False)


class BandSpectra:
    """Short-time spectra inside a band, as (frequency, real or imaginary, trace, window).

    Empty windows are added up to a `multiple`.
    """

    def __init__(
        self,
        samples: int,
        length: int,
        dt: float,
        band: tuple[float, float] = (0, np.inf),
        multiple: int = 1,
        mirrored: bool = False,
    ) -> None:
        self._transform = ShortTimeFourier(samples, length, mirrored=mirrored)
        self._multiple, hertz = multiple, np.fft.rfftfreq(length, dt)
        self._bins = slice(
            int(np.searchsorted(hertz, band[0])), int(np.searchsorted(hertz, band[1])) + 1
        )
        self.hertz = hertz[self._bins]
        if not len(self.hertz):
            raise SettingsError(f"the band {band[0]:g} to {band[1]:g} Hz holds no frequency")

    def analyse(self, traces: Array) -> Array:
        spectra = self._transform.analyse(traces, self._bins.start + len(self.hertz))
        windows = spectra.shape[1] + -spectra.shape[1] % self._multiple
        parts = np.zeros((len(self.hertz), 2, len(traces), windows), np.float32)
        _to_parts(spectra, self._bins.start, parts)
        return parts

    def shares(self, inside: Mask) -> Array:
        """For each trace and window, the share of the taper's energy that falls `inside`."""
        starts, length = self._transform.starts, self._transform.window
        if inside.all():
            return np.ones((len(inside), len(starts)), np.float32)
        mirrored = np.pad(inside, ((0, 0), (length, 2 * length)), "symmetric")
        windows = np.lib.stride_tricks.sliding_window_view(mirrored, length, axis=1)
        return windows[:, starts + length] @ (sine_taper(length) ** 2 * np.float32(2 / length))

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
def _cut_pairs(traces: Array, lead: int, mirrored: bool, taper: Array, pairs: Array) -> None:
    """Every second window begins where the last ended, so each part is one run of samples."""
    hop = pairs.shape[2] // 2
    padded = np.zeros(len(taper) + hop, np.float32)
    inside, later = padded[lead:], padded[hop:]
    for x in range(len(traces)):
        trace, row = traces[x], pairs[x].reshape(-1).view(np.float32)
        for t in range(len(trace)):
            inside[t] = trace[t]
        for t in range(min(lead, len(trace)) * mirrored):
            padded[lead - 1 - t] = trace[t]
        for t in range(min(len(inside) - len(trace), len(trace)) * mirrored):
            inside[len(trace) + t] = trace[len(trace) - 1 - t]
        for t in range(len(taper)):
            row[2 * t], row[2 * t + 1] = taper[t] * padded[t], taper[t] * later[t]


@kernel
def _add_pairs(pairs: Array, lead: int, taper: Array, traces: Array) -> None:
    hop = pairs.shape[2] // 2
    own, before = taper[lead:], taper[lead - hop :]
    for x in range(len(traces)):
        trace, row = traces[x], pairs[x].reshape(-1).view(np.float32)
        real, imaginary = row[2 * lead :], row[2 * (lead - hop) :]
        for t in range(len(trace)):
            trace[t] = own[t] * real[2 * t] + before[t] * imaginary[2 * t + 1]


@kernel
def _part(pairs: Array, spectra: Array) -> None:
    """Twice the spectra of the real and the imaginary parts."""
    size, last = pairs.shape[2], spectra.shape[1] - 1
    for x in range(len(pairs)):
        for w in range(pairs.shape[1]):
            second = np.uint32(min(2 * w + 1, last))
            for f in range(spectra.shape[2]):
                z, mirror = pairs[x, w, f], pairs[x, w, np.uint32(size - f if f else 0)]
                spectra[x, second, f] = complex(z.imag + mirror.imag, mirror.real - z.real)
                spectra[x, 2 * w, f] = complex(z.real + mirror.real, z.imag - mirror.imag)


@kernel
def _join(spectra: Array, pairs: Array) -> None:
    """The inverse of `_part`, but for its factor. At 0 Hz and Nyquist only real parts count."""
    size, bins, last = pairs.shape[2], spectra.shape[2], spectra.shape[1] - 1
    for x in range(len(pairs)):
        for w in range(pairs.shape[1]):
            second = np.uint32(min(2 * w + 1, last))
            for f in range(1, bins):
                a, b = spectra[x, 2 * w, f], spectra[x, second, f]
                pairs[x, w, f] = complex(a.real - b.imag, a.imag + b.real)
                pairs[x, w, np.uint32(size - f)] = complex(a.real + b.imag, b.real - a.imag)
            for f in range(0, bins, size // 2):
                pairs[x, w, f] = complex(spectra[x, 2 * w, f].real, spectra[x, second, f].real)
