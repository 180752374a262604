"""Many small Hermitian systems at once, one in each vector lane."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.jit import kernel

_LANES = 128


def solve_systems(lags: Array, pairs: Array, noise: Array, data: Array) -> tuple[Array, Array]:
    """y = C⁻¹ d and the diagonal of C⁻¹, where C[i, j] = lags[pairs[i, j]] + noise[i] δij.

    There is a system for each frequency and window: the first and last axes of every array.
    `lags` and `data` hold real and imaginary parts on their second axis.
    """
    systems = len(data) * data.shape[-1]
    lanes = [np.moveaxis(each, 0, -2).reshape(-1, systems) for each in (lags, noise, data)]
    solution, diagonal = _solve(pairs, *map(np.ascontiguousarray, lanes))
    by_frequency = (len(pairs), len(data), data.shape[-1])
    return (
        np.ascontiguousarray(np.moveaxis(solution.reshape(2, *by_frequency), 2, 0)),
        np.ascontiguousarray(np.moveaxis(diagonal.reshape(by_frequency), 1, 0)),
    )


@kernel
def _solve(pairs: Array, lags: Array, noise: Array, data: Array) -> tuple[Array, Array]:
    size, systems = noise.shape
    solution, diagonal = np.empty_like(data), np.empty_like(noise)
    # The factor's last row carries the data, which the factorisation turns into L⁻¹ d.
    factor = np.zeros((size + 1, size, 2, _LANES), np.float32)
    vector, floor = np.zeros((size, 2, _LANES), np.float32), np.ones((size, _LANES), np.float32)
    for first in range(0, systems, _LANES):
        at, used = np.uint64(first), np.uint64(min(_LANES, systems - first))
        factor[..., used:] = 0
        for i in range(size):
            for n in range(used):
                floor[i, n] = noise[i, at + n]
                factor[size, i, 0, n] = data[i, at + n]
                factor[size, i, 1, n] = -data[size + i, at + n]
            for j in range(i + 1):
                re, im = pairs[i, j], pairs[i, j] + len(lags) // 2
                for n in range(used):
                    factor[i, j, 0, n], factor[i, j, 1, n] = lags[re, at + n], lags[im, at + n]
        _factorise(factor, floor)
        _back_substitute(factor, vector)
        for i in range(size):
            for n in range(used):
                solution[i, at + n], solution[size + i, at + n] = vector[i, 0, n], vector[i, 1, n]
        total = _inverse_diagonal(factor, vector)
        for i in range(size):
            for n in range(used):
                diagonal[i, at + n] = total[i, n]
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
                    re[n] -= a * c + b * d
                    im[n] -= b * c - a * d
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
                    re[n] -= a * c - b * d
                    im[n] -= a * d + b * c
            for n in range(lanes):
                c, d = re[n] * factor[i, i, 0, n], im[n] * factor[i, i, 0, n]
                x[i, 0, n], x[i, 1, n] = c, d
                total[column, n] += c * c + d * d
    return total
