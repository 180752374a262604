"""Time-invariant Radon transforms, applied frequency by frequency."""

from typing import Any, Self

import numpy as np

from seisrobust.arrays import Array, Mask, remembered
from seisrobust.operators import fft
from seisrobust.operators.base import Embedding, Operator
from seisrobust.operators.jit import fma, kernel
from seisrobust.operators.shifts import Shifts

_STRIP = 64  # frequencies at a time, so that a whole panel of them stays in cache
_THIN = 0.08  # share of its rows' samples, under which a subset is quicker in time


class FourierRadon(Operator):
    """D(x, f) = Σ_p M(p, f) exp(−2πi f delay[p, x]), between a τ-p model and t-x data.

    The τ axis is the data's time axis with `margin` more samples at each end. Frequencies
    outside `band`, in hertz, are dropped. Traces are padded, so nothing wraps around.
    """

    def __init__(
        self,
        delays: Array,
        samples: int,
        dt: float,
        band: tuple[float, float] = (0, np.inf),
        margin: int = 0,
        length: int | None = None,
    ) -> None:
        self._delays, self._dt, self._band, self._margin = delays, dt, band, margin
        self.model_shape = (len(delays), samples + 2 * margin)
        self.data_shape = (delays.shape[1], samples)
        reach = int(np.abs(delays).max() / dt) + 16
        self._length = length or fft.fast_length(samples + margin + max(margin, reach))
        hertz = np.fft.rfftfreq(self._length, dt)[:-1]  # Nyquist cannot carry a phase shift
        self._bins = slice(*np.searchsorted(hertz, band).tolist())
        self._edges = _even_runs(delays)
        firsts = delays[self._edges[:-1]]
        steps = (delays[self._edges[1:] - 1] - firsts) / (np.diff(self._edges) - 1).clip(1)[:, None]
        self._first, self._step = (_phases(each, hertz[self._bins]) for each in (firsts, steps))

    @classmethod
    def linear(cls, positions: Array, slownesses: Array, samples: int, dt: float) -> Self:
        """t = τ + p·x. For 3D, give (x, y) positions and (px, py) slownesses as rows."""
        return cls(linear_delays(positions, slownesses), samples, dt)

    @classmethod
    def parabolic(
        cls, positions: Array, curvatures: Array, samples: int, dt: float, apexes: Array | float = 0
    ) -> Self:
        """t = τ + q (x − apex)², with one apex for all curvatures or one for each."""
        return cls(parabolic_delays(positions, curvatures, apexes), samples, dt)

    def forward(self, model: Array) -> Array:
        panel = self._spectra(model, 0)
        gather = np.zeros((len(panel), self.data_shape[0], 2, _STRIP), np.float32)
        _spread(panel, self._edges, self._first, self._step, gather)
        return self._signals(gather, self._margin, self.data_shape[1])

    def adjoint(self, data: Array) -> Array:
        gather = self._spectra(data, self._margin)
        panel = np.zeros((len(gather), self.model_shape[0], 2, _STRIP), np.float32)
        _stack(gather, self._edges, self._first, self._step, panel)
        return self._signals(panel, 0, self.model_shape[1])

    def restrict(self, chosen: Mask, exact: bool = True) -> Operator:
        """Costs in proportion to the rows that hold anything, or if not `exact` to the subset."""
        rows = chosen.any(axis=1)
        if not exact and chosen[rows].mean() < _THIN:
            row, tau = np.nonzero(chosen)
            return Shifts(self._delays / self._dt, row, tau - self._margin, self.data_shape[1])
        rest = (self.data_shape[1], self._dt, self._band, self._margin, self._length)
        return FourierRadon(self._delays[rows], *rest) @ Embedding(chosen[rows])

    def _spectra(self, rows: Array, start: int) -> Array:
        """As (strip, row, real or imaginary, frequency in strip)."""
        spectrum = fft.planned((len(rows), self._length)).forward_padded(rows, start)
        strips = np.zeros((len(self._first), len(rows), 2, _STRIP), np.float32)
        _to_strips(spectrum, self._bins.start, self._bins.stop, strips)
        return strips

    def _signals(self, strips: Array, start: int, samples: int) -> Array:
        fourier = fft.planned((strips.shape[1], self._length))
        fourier.spectrum[:] = 0
        _from_strips(strips, self._bins.start, self._bins.stop, fourier.spectrum)
        return fourier.inverse()[:, start : start + samples] * np.float32(1 / self._length)


def linear_delays(positions: Array, slownesses: Array) -> Array:
    return slownesses.reshape(len(slownesses), -1) @ positions.reshape(len(positions), -1).T


def parabolic_delays(positions: Array, curvatures: Array, apexes: Array | float = 0) -> Array:
    return curvatures[:, None] * (positions - np.reshape(apexes, (-1, 1))) ** 2


def _even_runs(delays: Array) -> Array:
    """Edges of the runs of rows whose delays step evenly: Horner's rule sums each at once."""
    bends = np.abs(np.diff(delays, 2, axis=0)).max(axis=1, initial=0)
    edges = [0]
    for row in (np.flatnonzero(bends > 1e-9 * np.abs(delays).max()) + 2).tolist():
        if row - edges[-1] >= 2:
            edges.append(row)
    return np.array([*edges, len(delays)])


@remembered(4)
def _phases(delays: Array, hertz: Array) -> Array:
    """exp(−2πi f delay) as (strip, run, trace, real or imaginary, frequency in strip)."""
    strips = np.pad(hertz, (0, -len(hertz) % _STRIP)).reshape(-1, 1, 1, _STRIP)
    turns = strips * delays[..., None]
    angles = ((np.round(turns) - turns) * (2 * np.pi)).astype(np.float32)
    return np.stack([np.cos(angles), np.sin(angles)], axis=3)


@kernel
def _to_strips(spectrum: Array, low: int, high: int, strips: Array) -> None:
    for b in range(len(strips)):
        for row in range(len(spectrum)):
            source = spectrum[row, low + b * _STRIP : min(low + (b + 1) * _STRIP, high)]
            for f in range(len(source)):
                strips[b, row, 0, f], strips[b, row, 1, f] = source[f].real, source[f].imag


@kernel
def _from_strips(strips: Array, low: int, high: int, spectrum: Array) -> None:
    for b in range(len(strips)):
        for row in range(len(spectrum)):
            target = spectrum[row, low + b * _STRIP : min(low + (b + 1) * _STRIP, high)]
            for f in range(len(target)):
                target[f] = complex(strips[b, row, 0, f], strips[b, row, 1, f])


@kernel
def _turned(u: float, v: float, cos: float, sin: float, re: Any, im: Any) -> tuple[float, float]:
    return fma(u, cos, fma(-v, sin, re)), fma(u, sin, fma(v, cos, im))


@kernel
def _spread(panel: Array, edges: Array, first: Array, step: Array, gather: Array) -> None:
    """Horner's rule, four rows to a pass so that the running sum stays in registers."""
    re, im = np.empty(_STRIP, np.float32), np.empty(_STRIP, np.float32)
    for b, run, x in np.ndindex(step.shape[:3]):
        re[:] = 0
        im[:] = 0
        cos, sin, m, p = step[b, run, x, 0], step[b, run, x, 1], panel[b], edges[run + 1] - 1
        while p - 3 >= edges[run]:
            for f in range(len(cos)):  # a constant bound would be unrolled, not vectorised
                u, v = _turned(re[f], im[f], cos[f], sin[f], m[p, 0, f], m[p, 1, f])
                u, v = _turned(u, v, cos[f], sin[f], m[p - 1, 0, f], m[p - 1, 1, f])
                u, v = _turned(u, v, cos[f], sin[f], m[p - 2, 0, f], m[p - 2, 1, f])
                re[f], im[f] = _turned(u, v, cos[f], sin[f], m[p - 3, 0, f], m[p - 3, 1, f])
            p -= 4
        for q in range(p, edges[run] - 1, -1):
            for f in range(len(cos)):
                re[f], im[f] = _turned(re[f], im[f], cos[f], sin[f], m[q, 0, f], m[q, 1, f])
        cos, sin = first[b, run, x, 0], first[b, run, x, 1]
        d_re, d_im = gather[b, x, 0], gather[b, x, 1]
        for f in range(len(cos)):
            d_re[f], d_im[f] = _turned(re[f], im[f], cos[f], sin[f], d_re[f], d_im[f])


@kernel
def _stack(gather: Array, edges: Array, first: Array, step: Array, panel: Array) -> None:
    """Two traces and two rows to a pass, for the same reason."""
    count, zero = step.shape[2], np.float32(0)
    a_re, a_im, b_re, b_im = (
        np.empty(_STRIP, np.float32),
        np.empty(_STRIP, np.float32),
        np.empty(_STRIP, np.float32),
        np.empty(_STRIP, np.float32),
    )
    sums = np.empty((len(panel[0]) + 1, 2 * _STRIP), np.float32)
    for b, run in np.ndindex(step.shape[:2]):
        rows = edges[run + 1] - edges[run]
        sums[: rows + 1] = 0
        for x in range(0, count, 2):
            y = min(x + 1, count - 1)
            start, other, d, e = first[b, run, x], first[b, run, y], gather[b, x], gather[b, y]
            kept = np.float32(y > x)
            for f in range(start.shape[1]):
                a_re[f], a_im[f] = _turned(d[0, f], d[1, f], start[0, f], -start[1, f], zero, zero)
                u, v = _turned(e[0, f], e[1, f], other[0, f], -other[1, f], zero, zero)
                b_re[f], b_im[f] = kept * u, kept * v
            one, two = step[b, run, x], step[b, run, y]
            for p in range(0, rows, 2):
                here, ahead = sums[p], sums[p + 1]
                for f in range(one.shape[1]):
                    s, t, u, v = a_re[f], a_im[f], b_re[f], b_im[f]
                    here[f] += s + u
                    here[_STRIP + f] += t + v
                    s, t = _back(s, t, one[0, f], one[1, f])
                    u, v = _back(u, v, two[0, f], two[1, f])
                    ahead[f] += s + u
                    ahead[_STRIP + f] += t + v
                    a_re[f], a_im[f] = _back(s, t, one[0, f], one[1, f])
                    b_re[f], b_im[f] = _back(u, v, two[0, f], two[1, f])
        for p in range(rows):
            for f in range(_STRIP):
                panel[b, edges[run] + p, 0, f] = sums[p, f]
                panel[b, edges[run] + p, 1, f] = sums[p, _STRIP + f]


@kernel
def _back(u: float, v: float, cos: float, sin: float) -> tuple[float, float]:
    return fma(u, cos, v * sin), fma(v, cos, -u * sin)
