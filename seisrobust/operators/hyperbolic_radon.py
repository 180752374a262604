"""Hyperbolic Radon transforms, applied in time."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.errors import InputError
from seisrobust.kernels import hyperbolas
from seisrobust.operators.arguments import apex_of_each, check_time_axis, finite
from seisrobust.operators.base import Operator, as_data, as_model


class HyperbolicRadon(Operator):
    """d(t, x) = Σ m(τ, v) along t² = τ² + ((x − apex) / v)², interpolated linearly in t.

    The model is (velocities, samples), and the data (traces, samples).

    Args:
        positions: x of each trace, as (traces,).
        velocities: v in units of x a second, as (velocities,).
        samples: The length of a trace.
        dt: The sample interval, in seconds.
        start: The first τ and the first t, in seconds.
        apexes: One position for all velocities, or one for each.

    Reference:
        Ibrahim and Sacchi (2014), Simultaneous source separation using a robust Radon transform.

    Example:
        >>> radon = sr.HyperbolicRadon(np.array([0, 800]), np.array([2000]), 200, 0.004)
        >>> model = np.zeros(radon.model_shape, np.float32)
        >>> model[0, 75] = 1  # τ = 0.3 s, and so t = 0.5 s at 800 m
        >>> (radon @ model).argmax(axis=1).tolist()
        [75, 125]
    """

    def __init__(
        self,
        positions: Array,
        velocities: Array,
        samples: int,
        dt: float,
        start: float = 0,
        apexes: Array | float = 0,
    ) -> None:
        check_time_axis(samples, dt)
        positions, velocities = (
            finite(positions, "positions", 1),
            finite(velocities, "velocities", 1),
        )
        if not (velocities.all() and np.isfinite(start)):
            raise InputError("no velocity may be zero, and start must be finite")
        moveouts = (
            (positions - apex_of_each(apexes, velocities)[:, None]) / velocities[:, None] / dt
        )
        self._moveouts = (moveouts**2).astype(np.float32)
        self._start = np.float32(start / dt)
        self._taus = np.tile(np.arange(samples, dtype=np.float32), len(velocities)) + self._start
        self._rows = np.arange(len(velocities) + 1) * samples
        self.model_shape, self.data_shape = (len(velocities), samples), (len(positions), samples)

    def forward(self, model: Array) -> Array:
        data = np.empty(self.data_shape, np.float32)
        flat = np.ascontiguousarray(as_model(self, model), np.float32).reshape(-1)
        hyperbolas.spread(flat, self._taus, self._rows, self._moveouts, self._start, data)
        return data

    def adjoint(self, data: Array) -> Array:
        model = np.zeros(len(self._taus), np.float32)
        data = np.ascontiguousarray(as_data(self, data), np.float32)
        hyperbolas.stack(data, self._taus, self._rows, self._moveouts, self._start, model)
        return model.reshape(self.model_shape)

    def restrict(self, chosen: Mask, exact: bool = True) -> Operator:
        """Costs in proportion to the number of chosen coefficients."""
        subset, flat = object.__new__(HyperbolicRadon), as_model(self, chosen).reshape(-1)
        subset._moveouts, subset._start = self._moveouts, self._start
        subset._taus = self._taus[flat]
        subset._rows = np.searchsorted(np.flatnonzero(flat), self._rows)
        subset.model_shape, subset.data_shape = subset._taus.shape, self.data_shape
        return subset
