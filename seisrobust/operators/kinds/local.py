"""A linear panel about each of several centres, all solved as one model."""

from functools import cached_property

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator
from seisrobust.operators.kinds.linear import Linear
from seisrobust.operators.kinds.radon import NO_CUT
from seisrobust.operators.local_radon import LocalRadon


class Local(Linear):
    name, refusals, most_axes, is_windowed, overhang = "local", NO_CUT, 1, False, 1

    @cached_property
    def centres(self) -> Array:
        panels = 1 + max(round(2 * len(self.live) / self.transform.panel_traces), 1)
        return np.unique(np.quantile(self.live[:, 0], np.linspace(0, 1, panels)))

    def curves(self, positions: Array, rows: Array) -> Operator:
        timing = self.samples, self.window.dt, self.band, self.margin
        return LocalRadon(positions[:, 0], self.centres, rows[:, 0], *timing)

    def apertures(self) -> Array:
        return np.array([np.median(np.diff(self.centres))]) * 1.5

    def extent(self, limits: Array, positions: Array) -> tuple[int, float]:
        return len(self.centres), np.abs(limits).max() * np.diff(self.centres).max()
