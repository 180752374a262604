"""Plane waves across the traces of a window."""

from functools import lru_cache, partial

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.jit import kernel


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
        lags, pairs = _lags(positions.astype(float).tobytes(), positions.shape[1])
        phases = self.phases(lags)
        return phases.reshape(len(phases), -1, phases.shape[-1]), pairs

    def stack(self, positions: Array, traces: Array) -> Array:
        """Lᴴ d, from (frequency, 2, trace, window) to (frequency, slowness, 2 × window)."""
        return stacked(self.phases(positions), traces)

    def spread(self, positions: Array, model: Array) -> Array:
        """L m, the adjoint of `stack`."""
        parts, windows = self.phases(positions) @ model[:, None], model.shape[-1] // 2
        real = parts[:, 0, :, :windows] - parts[:, 1, :, windows:]
        return np.stack([real, parts[:, 0, :, windows:] + parts[:, 1, :, :windows]], axis=1)


def stacked(phases: Array, traces: Array) -> Array:
    """`PlaneWaves.stack`, for a caller that keeps its phases."""
    return phases.reshape(len(phases), -1, phases.shape[-1]).transpose(0, 2, 1) @ _and_turned(
        traces
    )


@kernel
def _and_turned(traces: Array) -> Array:
    """The traces, and beside them the same times −i."""
    frequencies, _, count, windows = traces.shape
    both = np.empty((frequencies, 2 * count, 2 * windows), np.float32)
    for f, x in np.ndindex(frequencies, count):
        for w in range(windows):
            both[f, x, w], both[f, x, windows + w] = traces[f, 0, x, w], traces[f, 1, x, w]
        for w in range(windows):
            both[f, count + x, w], both[f, count + x, windows + w] = (
                traces[f, 1, x, w],
                -traces[f, 0, x, w],
            )
    return both


def _phases(frequencies: Array, slownesses: Array, packed: bytes) -> Array:
    offsets = np.frombuffer(packed).reshape(-1, slownesses.shape[1])
    radians_a_hertz = (-2 * np.pi * offsets @ slownesses.T).astype(np.float32)
    angles = frequencies.astype(np.float32)[:, None, None] * radians_a_hertz
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)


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
