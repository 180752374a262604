"""Sums and levels for each problem of a batch.

The problems lie along the last axis, so their values broadcast against their arrays. One problem
alone has values of shape (1,).
"""

from typing import Any

import numpy as np

from seisrobust.arrays import Array, Mask, power

_NORMAL_MAD = 0.6745  # the median magnitude of a unit normal variable
_PEAK = 0.98  # quantile of a trace's magnitudes, which leaves out its spikes


class Each:
    def __init__(self, batch: int, data: Array) -> None:
        self._batch, self._precision = batch, data.real.dtype

    def real(self, values: Array | float) -> Array:
        """In the data's precision, so that products with arrays stay in it."""
        return np.asarray(values, self._precision)

    def plain(self, values: Array | float) -> Any:
        """As a `Solution` gives it: a number for one problem."""
        return values if self._batch or np.size(values) > 1 else float(np.ravel(values)[0])

    def ratio(self, above: Array, below: Array) -> Array:
        """Zero where there is nothing to divide by."""
        return self.real(above / np.where(below > 0, below, np.inf))

    def energy(self, values: Array) -> Array:
        """In single precision wherever that holds it."""
        if self._batch:
            columns = self._columns(np.abs(values) if np.iscomplexobj(values) else values)
            quick = np.einsum("ib,ib->b", columns, columns).astype(float)
        else:
            quick = np.array([np.vdot(values, values).real], float)
        if 1e-25 < quick.max() < 1e35:
            return quick
        return self.sum(power(values.astype(np.result_type(values, float))))

    def sum(self, values: Array) -> Array:
        return np.asarray(self._columns(values).sum(axis=0), float)

    def l1_norm(self, values: Array) -> Array:
        return self.sum(np.abs(values))

    def largest(self, values: Array) -> Array:
        return np.asarray(self._columns(values).max(axis=0))

    def change(self, new: Array, old: Array) -> Array:
        """As a share of the new values."""
        return np.sqrt(self.ratio(self.energy(new - old), self.energy(new)))

    def where(self, chosen: Mask, one: Array, other: Array) -> Array:
        """`one` for the chosen problems, and the `other` for the rest."""
        return one if chosen.all() else np.where(chosen, one, other)

    def peak(self, data: Array) -> Array:
        """The amplitude of strong signal: a typical trace's, less its largest samples. Never 0."""
        sizes = np.abs(np.moveaxis(data, -1, 0) if self._batch else data[None])
        levels = np.quantile(sizes, _PEAK, axis=-1).reshape(len(sizes), -1)
        typical, most = np.median(levels, axis=1), self.largest(np.abs(data))
        return self.real(np.where(typical > 0, typical, np.where(most > 0, most, 1)))

    def deviation(self, values: Array) -> Array:
        """That of Gaussian values, from their median size. Zeros are mutes."""
        sizes = np.sort(np.ascontiguousarray(self._columns(np.abs(values)).T), axis=1)
        twice = sizes.shape[1] - 1 + (sizes == 0).sum(axis=1, keepdims=True)
        middle = ((twice + np.arange(2)) // 2).clip(max=sizes.shape[1] - 1)
        return self.real(np.take_along_axis(sizes, middle, 1).mean(axis=1) / _NORMAL_MAD)

    def evened(self, traces: Array) -> Array:
        """Factors that turn down the traces which are stronger than their problem's median one."""
        levels = power(traces).sum(axis=-1 - bool(self._batch), keepdims=True) + np.float32(1e-30)
        return np.minimum(np.median(self._columns(levels), axis=0) / levels, 1)

    def _columns(self, values: Array) -> Array:
        return values.reshape(-1, self._batch or 1)
