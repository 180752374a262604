"""Random projections of each trace, for compressed sensing."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.base import Operator, as_data, as_model


class GaussianSensing(Operator):
    """d = Φ m for each trace, where Φ is Gaussian and has columns of about unit length.

    Args:
        shape: That of the model, (traces, samples).
        measurements: The rows of Φ. The data is (traces, measurements).
        seed: Of the random numbers in Φ.

    Example:
        >>> sensing = sr.GaussianSensing((1, 100), measurements=40)
        >>> trace = np.zeros((1, 100), np.float32)
        >>> trace[0, 7] = 1
        >>> int(sr.solvers.fista(sensing, sensing @ trace).model.argmax())
        7
    """

    def __init__(self, shape: tuple[int, int], measurements: int, seed: int = 0) -> None:
        matrix = np.random.default_rng(seed).standard_normal((shape[1], measurements), np.float32)
        self._matrix = matrix / np.float32(measurements**0.5)
        self.model_shape, self.data_shape = tuple(shape), (shape[0], measurements)

    def forward(self, model: Array) -> Array:
        return as_model(self, model) @ self._matrix

    def adjoint(self, data: Array) -> Array:
        return as_data(self, data) @ self._matrix.T
