"""Many small Hermitian systems at once, one in each vector lane."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.jit import fma, kernel

_LANES = 128


def solve_systems(lags: Array, pairs: Array, noise: Array, data: Array) -> tuple[Array, Array]:
    """y = C⁻¹ d and the diagonal of C⁻¹, where C[i, j] = lags[pairs[i, j]] + noise[i] δij.

    There is a system for each frequency and window: the first and last axes of every array.
    `lags` and `data` hold real and imaginary parts on their second axis.
    """
    return _solve(pairs, *map(np.ascontiguousarray, (lags, noise, data)))


@kernel
def _solve(pairs: Array, lags: Array, noise: Array, data: Array) -> tuple[Array, Array]:
    frequencies, size, windows = noise.shape
    solution, diagonal = np.empty_like(data), np.empty_like(noise)
    together = max(_LANES // windows, 1)  # frequencies
    lanes = -(-together * windows // 32) * 32
    # The factor's last row carries the data, which the factorisation turns into L⁻¹ d.
    factor = np.zeros((size + 1, size, 2, lanes), np.float32)
    vector, floor = np.zeros((size, 2, lanes), np.float32), np.ones((size, lanes), np.float32)
    for first in range(0, frequencies, together):
        count = min(together, frequencies - first)
        factor[..., count * windows :] = 0
        for n, i in np.ndindex(count, size):
            f, at, span = first + n, np.uint64(n * windows), np.uint64(windows)
            for w in range(span):
                floor[i, at + w] = noise[f, i, w]
            for w in range(span):
                factor[size, i, 0, at + w] = data[f, 0, i, w]
            for w in range(span):
                factor[size, i, 1, at + w] = -data[f, 1, i, w]
            for j in range(i + 1):
                pair = pairs[i, j]
                for w in range(span):
                    factor[i, j, 0, at + w] = lags[f, 0, pair, w]
                for w in range(span):
                    factor[i, j, 1, at + w] = lags[f, 1, pair, w]
        _factorise(factor, floor)
        _back_substitute(factor, vector)
        for n, part, i in np.ndindex(count, 2, size):
            for w in range(windows):
                solution[first + n, part, i, w] = vector[i, part, n * windows + w]
        total = _inverse_diagonal(factor, vector)
        for n, i in np.ndindex(count, size):
            for w in range(windows):
                diagonal[first + n, i, w] = total[i, n * windows + w]
    return solution, diagonal


@kernel
def _factorise(factor: Array, noise: Array) -> None:
    """Cholesky's L, in place, with its diagonal left as the reciprocal."""
    size, lanes = noise.shape
    re, im = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    for i in range(size + 1):
        for j in range(min(i + 1, size)):
            for n in range(lanes):
                re[n], im[n] = factor[i, j, 0, n], factor[i, j, 1, n]
            for k in range(j):
                for n in range(lanes):
                    a, b = factor[i, k, 0, n], factor[i, k, 1, n]
                    c, d = factor[j, k, 0, n], factor[j, k, 1, n]
                    re[n], im[n] = fma(-a, c, fma(-b, d, re[n])), fma(a, d, fma(-b, c, im[n]))
            if j == i:
                for n in range(lanes):
                    pivot = max(re[n], np.float32(0)) + noise[i, n]
                    factor[i, i, 0, n] = np.float32(1) / np.sqrt(pivot)
                continue
            for n in range(lanes):
                re[n] *= factor[j, j, 0, n]
                im[n] *= factor[j, j, 0, n]
            for n in range(lanes):
                factor[i, j, 0, n], factor[i, j, 1, n] = re[n], im[n]


@kernel
def _back_substitute(factor: Array, x: Array) -> None:
    size, _, lanes = x.shape
    re, im = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    for i in range(size - 1, -1, -1):
        for n in range(lanes):
            re[n], im[n] = factor[size, i, 0, n], -factor[size, i, 1, n]
        for k in range(i + 1, size):
            for n in range(lanes):
                a, b, c, d = factor[k, i, 0, n], factor[k, i, 1, n], x[k, 0, n], x[k, 1, n]
                re[n] -= a * c + b * d
                im[n] -= a * d - b * c
        for n in range(lanes):
            x[i, 0, n], x[i, 1, n] = re[n] * factor[i, i, 0, n], im[n] * factor[i, i, 0, n]


@kernel
def _inverse_diagonal(factor: Array, x: Array) -> Array:
    """The squared length of each column of L⁻¹; `x` is scratch space."""
    size, _, lanes = x.shape
    re, im = np.empty(lanes, np.float32), np.empty(lanes, np.float32)
    total = np.zeros((size, lanes), np.float32)
    for column in range(size):
        for i in range(column, size):
            for n in range(lanes):
                re[n], im[n] = i == column, 0
            for k in range(column, i):
                for n in range(lanes):
                    a, b, c, d = factor[i, k, 0, n], factor[i, k, 1, n], x[k, 0, n], x[k, 1, n]
                    re[n], im[n] = fma(-a, c, fma(b, d, re[n])), fma(-a, d, fma(-b, c, im[n]))
            for n in range(lanes):
                c, d = re[n] * factor[i, i, 0, n], im[n] * factor[i, i, 0, n]
                x[i, 0, n], x[i, 1, n] = c, d
                total[column, n] += c * c + d * d
    return total
