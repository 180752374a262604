"""Time-invariant Radon transforms, applied frequency by frequency."""

from functools import cached_property
from typing import Self

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core import fft
from seisrobust.errors import InputError, ShapeError
from seisrobust.kernels import horner
from seisrobust.operators.arguments import apex_of_each, check_time_axis, finite
from seisrobust.operators.base import Embedding, Operator, as_data, as_model
from seisrobust.operators.by_frequency import ByFrequency
from seisrobust.operators.shifts import Shifts

_THIN = 0.08  # share of its rows' samples, under which a subset is quicker in time


class FourierRadon(Operator):
    """D(x, f) = Σ_p M(p, f) exp(−2πi f delay[p, x]), between a τ-p model and t-x data.

    The model is (moveouts, samples + 2 margin), and the data (traces, samples). Traces are padded,
    so nothing wraps around. `linear` and `parabolic` make the usual tables of delays.

    Args:
        delays: Seconds, as (moveouts, traces).
        samples: The length of a trace.
        dt: The sample interval, in seconds.
        band: The lowest and highest frequency that is kept, in hertz.
        margin: Samples by which the τ axis reaches past each end of the traces.
        length: That of the FFT. By default, the shortest quick one that does not wrap around.

    Reference:
        Ibrahim and Sacchi (2014), Simultaneous source separation using a robust Radon transform.

    Example:
        >>> radon = sr.FourierRadon.linear(np.array([0, 100, 200]), np.array([4e-4]), 100, 0.004)
        >>> model = np.zeros(radon.model_shape, np.float32)
        >>> model[0, 30] = 1
        >>> (radon @ model).argmax(axis=1).tolist()
        [30, 40, 50]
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
        check_time_axis(samples, dt)
        delays = finite(delays, "delays", 2)
        if margin < 0 or (length and length < samples + 2 * margin):
            raise InputError("margin must not be negative, and length must hold the τ axis")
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
        self._first, self._step = (
            horner.phases(each, hertz[self._bins]) for each in (firsts, steps)
        )

    @classmethod
    def linear(cls, positions: Array, slownesses: Array, samples: int, dt: float) -> Self:
        """Plane waves, t = τ + p·x.

        Args:
            positions: x of each trace, as (traces,); for 3D, as (traces, 2).
            slownesses: p in seconds for each unit of x, as (moveouts,); for 3D, as (moveouts, 2).
            samples: The length of a trace.
            dt: The sample interval, in seconds.
        """
        positions, slownesses = (
            finite(positions, "positions", 1, 2),
            finite(slownesses, "slownesses", 1, 2),
        )
        if positions[0].size != slownesses[0].size:
            raise ShapeError(
                f"positions of shape {positions.shape} and slownesses of shape {slownesses.shape} "
                "differ in their axes"
            )
        return cls(linear_delays(positions, slownesses), samples, dt)

    @classmethod
    def parabolic(
        cls, positions: Array, curvatures: Array, samples: int, dt: float, apexes: Array | float = 0
    ) -> Self:
        """Parabolas, t = τ + q (x − apex)².

        Args:
            positions: x of each trace, as (traces,).
            curvatures: q in seconds for each unit of x squared, as (moveouts,).
            samples: The length of a trace.
            dt: The sample interval, in seconds.
            apexes: One position for all curvatures, or one for each.
        """
        positions, curvatures = (
            finite(positions, "positions", 1),
            finite(curvatures, "curvatures", 1),
        )
        apexes = apex_of_each(apexes, curvatures)
        return cls(parabolic_delays(positions, curvatures, apexes), samples, dt)

    def forward(self, model: Array) -> Array:
        gather = horner.spread(
            self._spectra(as_model(self, model), 0), self._edges, self._first, self._step
        )
        return self._signals(gather, self._margin, self.data_shape)

    def adjoint(self, data: Array) -> Array:
        panel = horner.stack(
            self._spectra(as_data(self, data), self._margin), self._edges, self._first, self._step
        )
        return self._signals(panel, 0, self.model_shape)

    def restrict(self, chosen: Mask, exact: bool = True) -> Operator:
        """Costs in proportion to the rows that hold anything, or if not `exact` to the subset."""
        chosen = as_model(self, chosen)
        rows = chosen.any(axis=1)
        if not rows.any():
            return super().restrict(chosen)
        if not exact and chosen[rows].mean() < _THIN:
            row, tau = np.nonzero(chosen)
            return Shifts(self._delays / self._dt, row, tau - self._margin, self.data_shape[1])
        rest = (self.data_shape[1], self._dt, self._band, self._margin, self._length)
        return FourierRadon(self._delays[rows], *rest) @ Embedding(chosen[rows])

    def batched(self, count: int) -> Operator:
        return ByFrequency(
            self, count, self._matrices, self._bins.start, self._length, self._margin
        )

    @cached_property
    def _matrices(self) -> Array:
        hertz = np.fft.rfftfreq(self._length, self._dt)[self._bins]
        return np.exp(-2j * np.pi * hertz[:, None, None] * self._delays.T).astype(np.complex64)

    def _spectra(self, rows: Array, start: int) -> Array:
        spectrum = fft.planned((len(rows), self._length)).forward_padded(rows, start)
        return horner.to_strips(spectrum, self._bins.start, self._bins.stop)

    def _signals(self, strips: Array, start: int, shape: tuple[int, ...]) -> Array:
        fourier = fft.planned((shape[0], self._length))
        horner.from_strips(strips, self._bins.start, self._bins.stop, fourier.spectrum)
        return fourier.inverse()[:, start : start + shape[1]] * np.float32(1 / self._length)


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
