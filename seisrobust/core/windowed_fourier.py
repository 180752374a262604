"""Filtering in overlapping f-k windows of a section or a cube."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.core.short_time import ShortTimeFourier, sine_taper
from seisrobust.kernels import fk_gains, fk_threshold
from seisrobust.kernels.fk_gains import folded
from seisrobust.kernels.jit import kernel

# Steps whose multiples fill the unit cube evenly, so that no two rounds share a window grid.
_SHIFT_STEPS = np.array([0.8191725, 0.618034, 0.7548777])
_SAMPLED, _QUIET = 4, 0.3  # windows along a line that show the noise, and its quantile in them
_ALL = slice(None)


class WindowedFourier:
    """A tight frame on (lines, traces, samples) arrays; a section is one line.

    Coefficients come a column of windows at a time, as (ky, kx, time window, frequency), scaled so
    that white noise of unit variance has unit power. `turn` picks one of many window grids,
    and only the first `bins` frequencies are kept. Parts of a larger array share its grid if each
    gives the line and trace of its `origin`. Beyond its edges an array is zero, or `mirrored`.
    Each trace's windows may have one of `delays`, in samples.
    """

    def __init__(
        self,
        shape: tuple[int, ...],
        window: tuple[int, ...],
        turn: int = 0,
        bins: int | None = None,
        origin: tuple[int, int] = (0, 0),
        mirrored: bool = False,
        delays: Array | None = None,
    ) -> None:
        shifts = (turn + 1) * _SHIFT_STEPS % 1
        self._shape, self._bins = shape, bins or window[2] // 2 + 1
        self._time = ShortTimeFourier(shape[2], window[2], shifts[2], mirrored, delays)
        self._mirrored = mirrored
        self.time_windows = len(self._time.starts)
        self.window_samples = window[2]
        self._tapers = [sine_taper(size) for size in window[:2]]
        self._starts = starts = [*map(_starts, shape, window, shifts, origin)]
        self._corners = np.array([*itertools.product(*starts)])
        self._taper = np.outer(*self._tapers)
        self._norm = np.linalg.norm(self._taper)

    def columns(self, cube: Array, chosen: Array | slice = _ALL) -> Iterator[Array]:
        """The coefficients of `cube`. Each column's buffer is reused for the next."""
        needed, (height, width) = np.full(self._shape[:2], self._mirrored), self._taper.shape
        for y, x in self._corners[chosen]:
            needed[max(y, 0) : y + height, max(x, 0) : x + width] = True
        spectra = self._time.analyse(cube.reshape(-1, self._shape[2]), self._bins, needed.ravel())
        fourier, taper = self._fft(), self._taper / self._norm
        spectra = _as_floats(spectra.reshape(*self._shape[:2], -1))
        for y, x in self._corners[chosen]:
            _cut_column(spectra, y, x, self._mirrored, taper, _as_floats(fourier.signal))
            yield fourier.forward()

    def coverage(self, live: Array) -> Array:
        """For each column, the share of its taper's energy that falls on `live` traces."""
        column, shares = np.empty((*self._taper.shape, 1), np.float32), []
        cube, taper = live[..., None].astype(np.float32), self._taper / self._norm
        for y, x in self._corners:
            _cut_column(cube, y, x, self._mirrored, taper, column)
            shares.append(float(np.vdot(column, column)))
        return np.array(shares)

    def filter(self, cube: Array, change: Callable[[Array], None]) -> Array:
        """The cube rebuilt after `change` has altered each column of coefficients in place."""
        fourier = self._fft()
        taper = self._taper * self._norm / self._taper.size
        rebuilt = np.zeros((*self._shape[:2], *fourier.signal.shape[2:]), np.complex64)
        for (y, x), column in zip(self._corners, self.columns(cube), strict=True):
            change(column)
            _add_column(_as_floats(fourier.inverse()), y, x, taper, _as_floats(rebuilt))
        return self._time.synthesise(rebuilt.reshape(-1, *rebuilt.shape[2:])).reshape(self._shape)

    def spectra(self, cube: Array) -> Array:
        """Along time only, for `gained`."""
        return self._time.to_parts(cube.reshape(-1, cube.shape[2]), range(self._bins))

    def noise_powers(self, spectra: Array) -> Array:
        """At each frequency, from the weaker coefficients of some windows inside the cube."""
        along = self._windows(1, np.ones(self._shape[:2], bool))
        size, spare = len(along.taper), max(along.length - len(along.taper), 0)
        starts = (
            np.unique(np.linspace(0, spare, _SAMPLED).astype(int))
            - max(size - along.length, 0) // 2
        )
        coverage = np.sum(along.taper[max(-starts[0], 0) :][: along.length] ** 2)
        times = self._time.starts
        whole = np.flatnonzero((times >= 0) & (times + self._time.window <= self._shape[2]))
        found = fk_threshold.powers(spectra, self._shape[0], along._replace(starts=starts))
        powers = (
            np.sort(found[..., whole if len(whole) else [1]].reshape(self._bins, -1)) / coverage
        )
        silent = np.count_nonzero(powers == 0, axis=1)  # as in a mute
        at = (silent + _QUIET * (powers.shape[1] - silent - 1)).astype(int)
        return np.asarray(powers[np.arange(self._bins), at] / -np.log(1 - _QUIET))

    def gained(
        self,
        spectra: Array,
        guide: Array | None = None,
        threshold: float = 0.0,
        noise: Array | None = None,
    ) -> Array:
        """The cube after `fk_gains.apply`, which overwrites its `spectra`.

        The `noise` has a power for each frequency, or else a power of one.
        """
        live, cube = np.ones(self._shape[:2], bool), np.empty(self._shape, np.float32)
        axes, none = (self._windows(0, live), self._windows(1, live)), spectra[:0]
        scales = np.ones(self._bins, np.float32) if noise is None else np.sqrt(noise)
        guide = none if guide is None else guide
        fk_gains.apply(spectra, guide, scales, axes, self._mirrored, threshold)
        self._time.from_parts(spectra, 0, cube.reshape(-1, self._shape[2]))
        return cube

    def threshold(self, cube: Array, powers: Array, out: Array, live: Array) -> None:
        """`filter` by c ← c max(0, 1 − power / |c|²), with a power for each frequency, but faster.

        Windows that lie beyond all `live` traces are left out.
        """
        parts = self._time.to_parts(cube.reshape(-1, cube.shape[2]), range(self._bins))
        fk_threshold.threshold(parts, self._windows(0, live), self._windows(1, live), powers)
        self._time.from_parts(parts, 0, out.reshape(-1, cube.shape[2]))

    def line_powers(self, cube: Array, *signs: Array) -> Iterator[Array]:
        """Of windows on single lines, as (frequency, place, wavenumber, line, time window).

        First for the cube, and then with each line's traces times each of `signs` in turn.
        """
        parts = self._time.to_parts(cube.reshape(-1, cube.shape[2]), range(self._bins))
        along = self._windows(1, np.ones(cube.shape[:2], bool))
        yield fk_threshold.powers(parts, len(cube), along)
        for each in signs:
            parts *= np.tile(each, len(cube))[:, None]
            yield fk_threshold.powers(parts, len(cube), along)

    def _windows(self, axis: int, live: Array) -> fk_threshold.Windows:
        held, taper = np.flatnonzero(live.any(axis=1 - axis)), self._tapers[axis]
        starts = [each for each in self._starts[axis] if held[0] - len(taper) < each <= held[-1]]
        return fk_threshold.windows(self._shape[axis], np.array(starts), taper)

    def _fft(self) -> fft.Fft:
        shape = (*self._taper.shape, self.time_windows, self._bins)
        return fft.planned(shape, axes=(0, 1), real=False)


def _starts(count: int, window: int, shift: float, origin: int) -> range:
    hop = window // 2
    return range(-hop - (int(shift * hop) + origin) % hop, count, hop) if hop else range(count)


def _as_floats(spectra: Array) -> Array:
    return spectra.reshape(*spectra.shape[:2], -1).view(np.float32)


@kernel
def _cut_column(cube: Array, y: int, x: int, mirrored: bool, taper: Array, column: Array) -> None:
    for j in range(taper.shape[0]):
        for i in range(taper.shape[1]):
            target, weight = column[j, i], taper[j, i]
            if mirrored or (0 <= y + j < cube.shape[0] and 0 <= x + i < cube.shape[1]):
                source = cube[folded(y + j, cube.shape[0]), folded(x + i, cube.shape[1])]
                for n in range(len(target)):
                    target[n] = weight * source[n]
            else:
                target[:] = 0


@kernel
def _add_column(column: Array, y: int, x: int, taper: Array, cube: Array) -> None:
    for j in range(max(-y, 0), min(taper.shape[0], cube.shape[0] - y)):
        for i in range(max(-x, 0), min(taper.shape[1], cube.shape[1] - x)):
            source, target, weight = column[j, i], cube[y + j, x + i], taper[j, i]
            for n in range(len(target)):
                target[n] += weight * source[n]
