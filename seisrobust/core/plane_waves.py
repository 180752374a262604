"""Plane waves across the traces of a window.

Spectra are (frequency, real or imaginary, trace or slowness, time window), and time windows are
the vector lanes.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.padding import padded
from seisrobust.kernels.slant_stack import covariances, stack_all

_STEPS = 1e6  # in a unit of position: offsets that round alike share their phases


class Phases(NamedTuple):
    """exp(−2πi f p·x), with cosine and sine on the last axis.

    Slownesses pair off about the middle of their grid, and a pair shares its products.
    """

    middle: Array  # (frequency, offset, 2)
    pairs: Array  # (frequency, slowness in the first half, offset, 2), relative to the middle


class PlaneWaves:
    """For an even grid of slownesses. Windows of the same shape share their phases."""

    def __init__(self, frequencies: Array, slownesses: Array) -> None:
        self.grid_shape = slownesses.shape[:-1]
        self.slownesses = slownesses.reshape(-1, slownesses.shape[-1])
        self._cached = lru_cache(maxsize=128)(partial(_phases, frequencies, self.slownesses))

    def phases(self, offsets: Array) -> Phases:
        return self._cached(np.rint(offsets * _STEPS).tobytes())

    def lags(self, positions: Array) -> tuple[Phases, Array]:
        """The phases at each distinct lag, and the lag of each pair of traces.

        On a regular grid few lags are distinct.
        """
        lags, pairs = _lags(positions.astype(float).tobytes(), positions.shape[1])
        return self.phases(lags), pairs

    def stack_lags(self, positions: Array, sums: Array) -> Array:
        """The diagonal of Lᴴ M L for a Hermitian M, from the `sums` of its elements at each lag."""
        lags = _lags(positions.astype(float).tobytes(), positions.shape[1])[0]
        return self.stack(lags, sums)[:, 0]

    def stack(self, positions: Array, traces: Array) -> Array:
        """Lᴴ d."""
        phases, lanes = self.phases(positions), padded(traces)
        model = np.empty((len(lanes), 2, len(self.slownesses), lanes.shape[-1]), np.float32)
        stack_all(*phases, lanes, model)
        return model[..., : traces.shape[-1]]

    def spread(self, positions: Array, model: Array, weights: Array | int = 1) -> Array:
        """L m, the adjoint of `stack`, with m times real `weights`."""
        phases = self.phases(positions)
        traces, turned = (
            covariances(*phases, padded(weights * model[:, part])) for part in range(2)
        )
        traces[:, 0] -= turned[:, 1]
        traces[:, 1] += turned[:, 0]
        return traces[..., : model.shape[-1]]


def _phases(frequencies: Array, slownesses: Array, packed: bytes) -> Phases:
    offsets = np.frombuffer(packed).reshape(-1, slownesses.shape[1]) / _STEPS
    middle = (slownesses[0] + slownesses[-1]) / 2

    def turns(of: Array) -> Array:
        radians_a_hertz = (-2 * np.pi * of @ offsets.T).astype(np.float32)
        angles = np.multiply.outer(frequencies.astype(np.float32), radians_a_hertz)
        return np.stack([np.cos(angles), np.sin(angles)], axis=-1)

    return Phases(turns(middle), turns(slownesses[: (len(slownesses) + 1) // 2] - middle))


@lru_cache(maxsize=256)
def _lags(packed: bytes, axes: int) -> tuple[Array, Array]:
    positions = np.frombuffer(packed).reshape(-1, axes)
    later, earlier = np.tril_indices(len(positions))
    separations = np.round(positions[later] - positions[earlier], 6) + 0.0
    keys = separations @ np.array([1, 1j])[:axes]
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    pairs = np.zeros((len(positions), len(positions)), np.int64)
    pairs[later, earlier] = inverse
    return separations[first], pairs
