"""Plane waves across the traces of a window."""

from functools import lru_cache, partial

import numpy as np

from seisrobust.arrays import Array


class PlaneWaves:
    """exp(−2πi f p·x) for a grid of slownesses, as real matrices for each frequency.

    Complex columns are stored as their real parts above their imaginary parts, so that products
    are real ones. Windows of the same shape share their matrices.
    """

    def __init__(self, frequencies: Array, slownesses: Array) -> None:
        self.grid_shape = slownesses.shape[:-1]
        self.slownesses = slownesses.reshape(-1, slownesses.shape[-1])
        self._cached = lru_cache(maxsize=64)(partial(_phases, frequencies, self.slownesses))

    def phases(self, offsets: Array) -> Array:
        """(frequency, real or imaginary, offset, slowness)."""
        return self._cached(np.round(offsets, 6).tobytes())

    def covariance(self, positions: Array) -> tuple[Array, Array]:
        """The matrix that takes slowness powers to covariances at each distinct lag, and the lag
        of each pair of traces. On a regular grid few lags are distinct."""
        later, earlier = np.tril_indices(len(positions))
        separations = np.round(positions[later] - positions[earlier], 6) + 0.0
        keys = separations @ np.array([1, 1j])[: positions.shape[1]]
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        pairs = np.zeros((len(positions), len(positions)), np.int64)
        pairs[later, earlier] = inverse
        phases = self.phases(separations[first])
        return phases.reshape(len(phases), -1, phases.shape[-1]), pairs

    def stack(self, positions: Array, traces: Array) -> Array:
        """Lᴴ d, from (frequency, 2, trace, window) to (frequency, slowness, 2 × window)."""
        phases = self.phases(positions)
        matrix = phases.reshape(len(phases), -1, phases.shape[-1]).transpose(0, 2, 1)
        turned = np.stack([traces[:, 1], -traces[:, 0]], axis=1)
        both = np.concatenate([traces, turned], axis=-1)
        return matrix @ both.reshape(len(phases), -1, both.shape[-1])

    def spread(self, positions: Array, model: Array) -> Array:
        """L m, the adjoint of `stack`."""
        parts, windows = self.phases(positions) @ model[:, None], model.shape[-1] // 2
        real = parts[:, 0, :, :windows] - parts[:, 1, :, windows:]
        return np.stack([real, parts[:, 0, :, windows:] + parts[:, 1, :, :windows]], axis=1)


def _phases(frequencies: Array, slownesses: Array, packed: bytes) -> Array:
    offsets = np.frombuffer(packed).reshape(-1, slownesses.shape[1])
    radians_a_hertz = (-2 * np.pi * offsets @ slownesses.T).astype(np.float32)
    angles = frequencies.astype(np.float32)[:, None, None] * radians_a_hertz
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)
