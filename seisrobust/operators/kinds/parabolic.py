"""Parabolas, t = τ + q ((x − apex) / far)². A moveout is q, the delay at the far offset."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.fourier_radon import parabolic_delays
from seisrobust.operators.kinds.radon import NO_CUT, Shifting


class Parabolic(Shifting):
    name, header_unit, is_curved = "parabolic", 1e-6, True

    def delays(self, positions: Array, rows: Array) -> Array:
        apexes = rows[:, 1] if self.has_apex else 0
        return parabolic_delays(positions[:, 0], rows[:, 0] / self.far**2, apexes)

    def apertures(self) -> Array:
        return np.array([max(np.ptp(self.live**2) / self.far**2, 1e-3)])

    def widest(self) -> Array:
        delay = min(self.samples * self.window.dt / 2, len(self.live) * self.spectrum.period)
        return np.array([[-0.5, 1]]) * (delay / self.apertures()[0])

    def moveouts(self, rows: Array, offset: float) -> Array:
        return rows * (offset / self.far) ** 2


class ApexParabolic(Parabolic):
    name, refusals, has_apex = "apex-parabolic", NO_CUT, True

    def apertures(self) -> Array:
        return (0.7 * np.ptp(self.live, axis=0) / self.far) ** 2

    def steepest(self, limits: Array) -> float:
        return super().steepest(limits) * (np.ptp(self.live) / self.far**2)
