"""Random projections of each trace, for compressed sensing."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator


class GaussianSensing(Operator):
    """d = Φ m for each trace; Φ is seeded, Gaussian, and has columns of about unit length."""

    def __init__(self, shape: tuple[int, int], measurements: int, seed: int = 0) -> None:
        matrix = np.random.default_rng(seed).standard_normal((shape[1], measurements), np.float32)
        self._matrix = matrix / np.float32(measurements**0.5)
        self.model_shape, self.data_shape = shape, (shape[0], measurements)

    def forward(self, model: Array) -> Array:
        return model @ self._matrix

    def adjoint(self, data: Array) -> Array:
        return data @ self._matrix.T
