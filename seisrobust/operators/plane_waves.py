"""Plane waves across the traces of a window.

Spectra are (frequency, real or imaginary, trace or slowness, time window), and time windows are
the vector lanes.
"""

from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import WIDTH, fma, full, load, padded, store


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
        return self._cached(np.round(offsets, 6).tobytes())

    def lags(self, positions: Array) -> tuple[Phases, Array]:
        """The phases at each distinct lag, and the lag of each pair of traces.

        On a regular grid few lags are distinct.
        """
        lags, pairs = _lags(positions.astype(float).tobytes(), positions.shape[1])
        return self.phases(lags), pairs

    def stack(self, positions: Array, traces: Array) -> Array:
        """Lᴴ d."""
        phases, lanes = self.phases(positions), padded(traces)
        model = np.empty((len(lanes), 2, len(self.slownesses), lanes.shape[-1]), np.float32)
        _stack(*phases, lanes, model)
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


@kernel
def _turned(re: Any, im: Any, cos: float, sin: float) -> tuple[Any, Any]:
    return fma(re, cos, im * -sin), fma(im, cos, re * sin)


@kernel
def _stack(middle: Array, pairs: Array, traces: Array, model: Array) -> None:
    for f in range(len(traces)):
        stack_one(middle[f], pairs[f], traces[f], model[f])


@kernel
def stack_one(middle: Array, pairs: Array, traces: Array, model: Array) -> None:
    """Lᴴ d at one frequency."""
    count, last = len(middle), model.shape[1] - 1
    level = np.empty((count, 2, WIDTH), np.float32)
    for w in range(0, traces.shape[-1], WIDTH):
        for x in range(count):
            re, im = load(traces, (0, x, w)), load(traces, (1, x, w))
            re, im = _turned(re, im, middle[x, 0], -middle[x, 1])
            store(level, (x, 0, 0), re)
            store(level, (x, 1, 0), im)
        for p in range(len(pairs)):
            cos_re = cos_im = sin_re = sin_im = full(0)
            for x in range(count):
                re, im = load(level, (x, 0, 0)), load(level, (x, 1, 0))
                cos, sin = pairs[p, x, 0], pairs[p, x, 1]
                cos_re, cos_im = fma(cos, re, cos_re), fma(cos, im, cos_im)
                sin_re, sin_im = fma(sin, re, sin_re), fma(sin, im, sin_im)
            store(model, (0, p, w), cos_re + sin_im)
            store(model, (1, p, w), cos_im - sin_re)
            store(model, (0, last - p, w), cos_re - sin_im)
            store(model, (1, last - p, w), cos_im + sin_re)


@kernel
def covariances(middle: Array, pairs: Array, powers: Array) -> Array:
    """L q for real q as (frequency, slowness, window): at lags, the covariances of those powers."""
    frequencies, slownesses, windows = powers.shape
    assert not windows % WIDTH
    half, count = pairs.shape[1:3]
    result = np.empty((frequencies, 2, count, windows), np.float32)
    folded = np.empty((half, 2, WIDTH), np.float32)
    for f in range(frequencies):
        for w in range(0, windows, WIDTH):
            for p in range(half):
                mirror = slownesses - 1 - p
                one, other = load(powers, (f, p, w)), load(powers, (f, mirror, w)) * (mirror > p)
                store(folded, (p, 0, 0), one + other)
                store(folded, (p, 1, 0), one - other)
            for x in range(0, count, 2):  # two at a time, so that neither waits for its last sum
                y = min(x + 1, count - 1)
                x_re = x_im = y_re = y_im = full(0)
                for p in range(half):
                    even, odd = load(folded, (p, 0, 0)), load(folded, (p, 1, 0))
                    x_re, x_im = (
                        fma(pairs[f, p, x, 0], even, x_re),
                        fma(pairs[f, p, x, 1], odd, x_im),
                    )
                    y_re, y_im = (
                        fma(pairs[f, p, y, 0], even, y_re),
                        fma(pairs[f, p, y, 1], odd, y_im),
                    )
                for at, re, im in ((x, x_re, x_im), (y, y_re, y_im)):
                    re, im = _turned(re, im, middle[f, at, 0], middle[f, at, 1])
                    store(result, (f, 0, at, w), re)
                    store(result, (f, 1, at, w), im)
    return result


def _phases(frequencies: Array, slownesses: Array, packed: bytes) -> Phases:
    offsets = np.frombuffer(packed).reshape(-1, slownesses.shape[1])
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
