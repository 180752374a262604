"""The short-time Fourier transform of each trace."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.errors import SettingsError
from seisrobust.kernels import frames
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.padding import WIDTH, padded

_ALL = slice(None)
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
        windows = -(-(samples + reach + early) // hop) + 1
        self.starts = (np.arange(windows) - 1) * hop - early

    def analyse(self, traces: Array, bins: int | None = None, only: Mask | None = None) -> Array:
        """(traces, samples) to (traces, windows, frequencies), or to the first `bins` of those.

        If `only` some traces are wanted, the spectra of the others are left unset.
        """
        bins, step = bins or self.window // 2 + 1, 1 + _IN_CACHE // self.samples
        spectra = np.empty((len(traces), len(self.starts), bins), np.complex64)
        wanted = np.arange(len(traces)) if only is None else np.flatnonzero(only)
        for rows in np.split(wanted, range(step, len(wanted), step)):
            _from_parts(self.to_parts(traces, range(bins), rows), rows, spectra)
        return spectra

    def synthesise(self, spectra: Array) -> Array:
        """Frequencies that `spectra` lacks at the top are taken as zero."""
        traces = np.empty((len(spectra), self.samples), np.float32)
        spectra, step = np.ascontiguousarray(spectra, np.complex64), 1 + _IN_CACHE // self.samples
        for rows in (slice(first, first + step) for first in range(0, len(traces), step)):
            parts = np.zeros(self._parts_shape(spectra.shape[2], len(traces[rows])), np.float32)
            _to_parts(spectra[rows], parts)
            self.from_parts(parts, 0, traces[rows], rows)
        return traces

    def to_parts(self, traces: Array, bins: range, rows: Array | slice = _ALL) -> Array:
        """As (frequency, real or imaginary, trace, window), padded to whole lanes."""
        some = np.ascontiguousarray(traces[rows], np.float32)
        parts = np.empty(self._parts_shape(len(bins), len(some)), np.float32)
        frames.analyse(some, self._frames(len(some), rows), bins.start, parts)
        return parts

    def from_parts(self, parts: Array, low: int, traces: Array, rows: slice = _ALL) -> None:
        """Into `traces`, from frequencies that begin at bin `low`."""
        frames.synthesise(padded(parts), self._frames(len(traces), rows), low, traces)

    def _parts_shape(self, bins: int, traces: int) -> tuple[int, ...]:
        return bins, 2, traces, len(self.starts) + -len(self.starts) % WIDTH

    def _frames(self, count: int, rows: Array | slice) -> frames.Frames:
        delays = np.zeros(count) if self._delays is None else self._delays[rows]
        leads, fractions = -self.starts[0] - np.round(delays), delays - np.round(delays)
        return frames.framed(self.window, leads, fractions, self._mirrored)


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
        self.samples = samples
        count = len(self._transform.starts)
        self.windows = count + -count % multiple
        hertz = np.fft.rfftfreq(length, dt)
        self._bins = slice(
            int(np.searchsorted(hertz, band[0])), int(np.searchsorted(hertz, band[1])) + 1
        )
        self.hertz = hertz[self._bins]
        if not len(self.hertz):
            raise SettingsError(f"the band {band[0]:g} to {band[1]:g} Hz holds no frequency")

    def analyse(self, traces: Array) -> Array:
        bins = range(self._bins.start, self._bins.start + len(self.hertz))
        parts = self._transform.to_parts(traces, bins)
        return np.ascontiguousarray(parts[..., : self.windows])

    def shares(self, inside: Mask) -> Array:
        """For each trace and window, about what share of its samples lie `inside`."""
        hop, count = self._transform.window // 2, len(self._transform.starts)
        if inside.all():
            return np.ones((len(inside), count), np.float32)
        starts = np.arange(0, inside.shape[1], hop)
        halves = np.add.reduceat(inside, starts, axis=1, dtype=np.float32) / np.diff(
            starts, append=inside.shape[1]
        ).astype(np.float32)
        halves = np.pad(halves, ((0, 0), (1, 1)), "edge")
        return np.asarray(halves[:, 1:] + halves[:, :-1]) / 2

    def synthesise(self, parts: Array) -> Array:
        traces = np.empty((parts.shape[2], self._transform.samples), np.float32)
        self._transform.from_parts(parts, self._bins.start, traces)
        return traces


def spectral_power(spectra: Array) -> Array:
    return np.asarray(np.einsum("fc...,fc...->f...", spectra, spectra))


@kernel
def _to_parts(spectra: Array, parts: Array) -> None:
    for x, f in np.ndindex(len(spectra), len(parts)):
        for w in range(spectra.shape[1]):
            parts[f, 0, x, w], parts[f, 1, x, w] = spectra[x, w, f].real, spectra[x, w, f].imag


@kernel
def _from_parts(parts: Array, rows: Array, spectra: Array) -> None:
    for n, f in np.ndindex(len(rows), len(parts)):
        own = spectra[rows[n]]
        for w in range(len(own)):
            own[w, f] = complex(parts[f, 0, n, w], parts[f, 1, n, w])
