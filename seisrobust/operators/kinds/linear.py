"""Plane waves, t = τ + p·x. A moveout is a slowness."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.fourier_radon import linear_delays
from seisrobust.operators.kinds.radon import Shifting
from seisrobust.points import spacing

_WIDEST = {1: 1.5, 2: 0.75}  # periods a trace, by the number of axes


class Linear(Shifting):
    name, header_unit, most_axes = "linear", 1e-9, 4
    is_local = is_windowed = True

    def delays(self, positions: Array, rows: Array) -> Array:
        middle = (self.window.positions.min(axis=0) + self.window.positions.max(axis=0)) / 2
        return linear_delays(positions - (0 if self.anchored else middle), rows)

    def apertures(self) -> Array:
        spread = np.ptp(self.live, axis=0)
        return np.where(spread > 0, spread, 1)

    def widest(self) -> Array:
        axes = len(apertures := self.apertures())
        step = spacing(self.live[:, 0]) if axes == 1 else np.sqrt(apertures.prod() / len(self.live))
        aliased = _WIDEST[axes] * self.spectrum.period / step
        tops = np.minimum(aliased, self.samples * self.window.dt / apertures)
        return np.column_stack([-tops, tops])

    def moveouts(self, rows: Array, offset: float) -> Array:
        return rows * offset
