"""Hyperbolas, t² = τ² + (p (x − apex))². A moveout is p; the settings give velocities, 1 / p."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import SettingsError
from seisrobust.operators.base import Operator
from seisrobust.operators.hyperbolic_radon import HyperbolicRadon
from seisrobust.operators.kinds.base import Transform
from seisrobust.operators.kinds.radon import NO_CUT, Radon


class Hyperbolic(Radon):
    name, header_unit, is_curved = "hyperbolic", 1, True

    @classmethod
    def check(cls, transform: Transform) -> None:
        if transform.range != "auto" and transform.range[0] <= 0:
            raise SettingsError("transform.range holds velocities, which must be above zero")

    def curves(self, positions: Array, rows: Array) -> Operator:
        velocities = 1 / np.maximum(np.abs(rows[:, 0]), 1e-30)
        timing = self.samples, self.window.dt, self.window.start
        return HyperbolicRadon(positions[:, 0], velocities, *timing, rows[:, -1] * self.has_apex)

    def apertures(self) -> Array:
        return np.array([max(np.ptp(np.abs(self.live)), np.ptp(self.live) / 4)])

    def widest(self) -> Array:
        end = self.samples * self.window.dt + max(self.window.start, 0)
        top = end / max(self.apertures()[0], self.far * (not self.has_apex))
        return np.array([[top / 50, 1.5 * top]])

    def extent(self, limits: Array, positions: Array) -> tuple[int, float]:
        return 1, 0

    def in_units(self, moveouts: Array) -> Array:
        return 1 / moveouts

    def moveouts(self, rows: Array, offset: float) -> Array:
        taus = self.window.start + np.arange(self.samples) * self.window.dt
        return np.hypot(taus, rows * offset) - np.abs(taus)


class ApexHyperbolic(Hyperbolic):
    name, refusals, has_apex = "apex-hyperbolic", NO_CUT, True

    def apertures(self) -> Array:
        return 0.7 * np.ptp(self.live, axis=0)
