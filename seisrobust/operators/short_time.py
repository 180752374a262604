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
    cut off there does not spread to all frequencies. Each trace's windows may have one of `delays`,
    in samples that need not be whole: its coefficients are then those of the trace moved earlier.
    """

    def __init__(
        self,
        samples: int,
        window: int,
        shift: float = 0,
        mirrored: bool = False,
        delays: Array | None = None,
    ) -> None:
        self.samples, self.window, self._mirrored, hop = samples, window, mirrored, window // 2
        self._delays, reach = delays, 0 if delays is None else int(np.abs(delays).max() + 0.5)
        early = int(shift * hop) + reach
        windows = -(-(samples + reach + (early if delays is not None else 0)) // hop) + 1
        self.starts = (np.arange(windows + (delays is None and shift > 0)) - 1) * hop - early
        angles = np.pi * (np.arange(window) + 0.5) / window
        waves = np.array([np.sin(angles), np.cos(angles)], np.float32)
        self._tapers = np.tile(waves, -(-len(self.starts) // 2)) / np.float32(np.sqrt(window * 2))

    def analyse(self, traces: Array, bins: int | None = None) -> Array:
        """(traces, samples) to (traces, windows, frequencies), or only the first `bins`."""
        shape = len(traces), len(self.starts), bins or self.window // 2 + 1
        spectra, traces = np.empty(shape, np.complex64), np.ascontiguousarray(traces, np.float32)
        for rows, leads, fractions, fourier in self._batches(len(traces)):
            _cut_pairs(traces[rows], leads, fractions, self._mirrored, self._tapers, fourier.signal)
            _part(fourier.forward(), fractions, spectra[rows])
        return spectra

    def synthesise(self, spectra: Array) -> Array:
        """Frequencies that `spectra` lacks at the top are taken as zero."""
        traces = np.empty((len(spectra), self.samples), np.float32)
        spectra = np.ascontiguousarray(spectra, np.complex64)
        for rows, leads, fractions, fourier in self._batches(len(traces)):
            fourier.spectrum.view(np.uint8).fill(0)
            _join(spectra[rows], fractions, fourier.spectrum)
            _add_pairs(fourier.inverse(), leads, fractions, self._tapers, traces[rows])
        return traces

    def _batches(self, count: int) -> Iterator[tuple[slice, Array, Array, fft.Fft]]:
        """Each two windows are one complex signal: FFTW's short real transforms are far slower."""
        delays = np.zeros(count) if self._delays is None else self._delays
        whole, length = np.round(delays), self._tapers.shape[1]
        leads, fractions = (-self.starts[0] - whole).astype(np.int64), delays - whole
        step = 1 + _IN_CACHE // (2 * length)
        for first in range(0, count, step):
            rows = slice(first, first + step)
            shape = min(step, count - first), length // self.window, self.window
            yield rows, leads[rows], fractions[rows], fft.planned(shape, real=False)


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
def _delay_taper(tapers: Array, angle: float, taper: Array) -> None:
    sine, cosine, along, back = (
        tapers[0],
        tapers[1],
        np.float32(np.cos(angle)),
        np.float32(np.sin(angle)),
    )
    for t in range(len(taper)):
        taper[t] = along * sine[t] - back * cosine[t]


@kernel
def _cut_pairs(
    traces: Array, leads: Array, fractions: Array, mirrored: bool, tapers: Array, pairs: Array
) -> None:
    """Every second window begins where the last ended, so each part is one run of samples."""
    hop, taper = pairs.shape[2] // 2, tapers[0].copy()
    padded = np.zeros(len(taper) + hop, np.float32)
    for x in range(len(traces)):
        trace, row, lead = traces[x], pairs[x].reshape(-1).view(np.float32), leads[x]
        inside, later = padded[lead:], padded[hop:]
        if fractions[x] != (fractions[x - 1] if x else 0):
            _delay_taper(tapers, np.pi * fractions[x] / pairs.shape[2], taper)
        padded[:lead], inside[len(trace) :] = 0, 0
        for t in range(len(trace)):
            inside[t] = trace[t]
        for t in range(min(lead, len(trace)) * mirrored):
            padded[lead - 1 - t] = trace[t]
        for t in range(min(len(inside) - len(trace), len(trace)) * mirrored):
            inside[len(trace) + t] = trace[len(trace) - 1 - t]
        for t in range(len(taper)):
            row[2 * t], row[2 * t + 1] = taper[t] * padded[t], taper[t] * later[t]


@kernel
def _add_pairs(pairs: Array, leads: Array, fractions: Array, tapers: Array, traces: Array) -> None:
    hop, taper = pairs.shape[2] // 2, tapers[0].copy()
    for x in range(len(traces)):
        trace, row, lead = traces[x], pairs[x].reshape(-1).view(np.float32), leads[x]
        if fractions[x] != (fractions[x - 1] if x else 0):
            _delay_taper(tapers, np.pi * fractions[x] / pairs.shape[2], taper)
        own, before = taper[lead:], taper[lead - hop :]
        real, imaginary = row[2 * lead :], row[2 * (lead - hop) :]
        for t in range(len(trace)):
            trace[t] = own[t] * real[2 * t] + before[t] * imaginary[2 * t + 1]


@kernel
def _advance(spectra: Array, angle: float, turned: Array) -> None:
    """Turn the phase of (windows, frequencies) by `angle` more at each frequency."""
    ramp, step, now = np.empty(spectra.shape[1], np.complex64), np.exp(1j * angle), 1 + 0j
    for f in range(len(ramp)):
        ramp[f], now = now, now * step
    for w in range(len(spectra)):
        source, target = spectra[w], turned[w]
        for f in range(len(ramp)):
            target[f] = source[f] * ramp[f]


@kernel
def _part(pairs: Array, fractions: Array, spectra: Array) -> None:
    """Twice the spectra of the real and the imaginary parts."""
    size, last, plain = pairs.shape[2], spectra.shape[1] - 1, np.empty_like(spectra[0])
    for x in range(len(pairs)):
        own = plain if fractions[x] else spectra[x]
        for w in range(pairs.shape[1]):
            second = np.uint32(min(2 * w + 1, last))
            for f in range(spectra.shape[2]):
                z, mirror = pairs[x, w, f], pairs[x, w, np.uint32(size - f if f else 0)]
                own[second, f] = complex(z.imag + mirror.imag, mirror.real - z.real)
                own[2 * w, f] = complex(z.real + mirror.real, z.imag - mirror.imag)
        if fractions[x]:
            _advance(plain, 2 * np.pi * fractions[x] / size, spectra[x])


@kernel
def _join(spectra: Array, fractions: Array, pairs: Array) -> None:
    """The inverse of `_part`, but for its factor. At 0 Hz and Nyquist only real parts count."""
    size, bins, last = pairs.shape[2], spectra.shape[2], spectra.shape[1] - 1
    plain = np.empty_like(spectra[0])
    for x in range(len(pairs)):
        own = plain if fractions[x] else spectra[x]
        if fractions[x]:
            _advance(spectra[x], -2 * np.pi * fractions[x] / size, plain)
        for w in range(pairs.shape[1]):
            second = np.uint32(min(2 * w + 1, last))
            for f in range(1, bins):
                a, b = own[2 * w, f], own[second, f]
                pairs[x, w, f] = complex(a.real - b.imag, a.imag + b.real)
                pairs[x, w, np.uint32(size - f)] = complex(a.real + b.imag, b.real - a.imag)
            for f in range(0, bins, size // 2):
                pairs[x, w, f] = complex(own[2 * w, f].real, own[second, f].real)
