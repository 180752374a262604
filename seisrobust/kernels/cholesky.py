"""Many small Hermitian systems at once, one in each vector lane."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, full, load, maximum, sqrt, store
from seisrobust.kernels.padding import WIDTH


@kernel
def solve_systems(lags: Array, pairs: Array, noise: Array, data: Array) -> tuple[Array, Array]:
    """y = C⁻¹ d and the diagonal of C⁻¹, where C[i, j] = lags[pairs[i, j]] + noise[i] δij.

    There is a system for each frequency and window: the first and last axes of every array.
    `lags` and `data` hold real and imaginary parts on their second axis.
    """
    frequencies, size, windows = noise.shape
    assert not windows % WIDTH
    solution, diagonal = np.empty_like(data), np.empty_like(noise)
    # The factor's last row carries the data, which the factorisation turns into (L⁻¹ d)ᴴ.
    factor = np.zeros((size + 1, size, 2 * WIDTH), np.float32)
    inverse = np.zeros((size, size, 2 * WIDTH), np.float32)
    floor = np.empty((size, WIDTH), np.float32)
    for f in range(frequencies):
        for w in range(0, windows, WIDTH):
            for i in range(size):
                store(floor, (i, 0), load(noise, (f, i, w)))
                store(factor, (size, i, 0), load(data, (f, 0, i, w)))
                store(factor, (size, i, WIDTH), -load(data, (f, 1, i, w)))
                for j in range(i + 1):
                    store(factor, (i, j, 0), load(lags, (f, 0, pairs[i, j], w)))
                    store(factor, (i, j, WIDTH), load(lags, (f, 1, pairs[i, j], w)))
            _factorise(factor, floor)
            _invert(factor, inverse)
            _substitute(factor, inverse, solution, diagonal, f, w)
    return solution, diagonal


@kernel
def solve_coloured(
    lags: Array,
    colour: Array,
    pairs: Array,
    deviations: Array,
    white: Array,
    data: Array,
    with_sums: bool,
) -> tuple[Array, Array]:
    """As `solve_systems`, for noise that is correlated between traces.

    C[i, j] = lags[pairs[i, j]] + deviations[i] deviations[j] colour[pairs[i, j]] + white[i] δij.
    It gives y and, `with_sums`, for each lag the sum of the elements of C⁻¹ that lie at it or its
    opposite. Those are two thirds of the work.
    """
    frequencies, size, windows = white.shape
    assert not windows % WIDTH
    solution, sums = np.empty_like(data), np.zeros_like(lags)
    factor = np.zeros((size + 1, size, 2 * WIDTH), np.float32)
    inverse = np.zeros((size, size, 2 * WIDTH), np.float32)
    floor = np.empty((size, WIDTH), np.float32)
    for f in range(frequencies):
        for w in range(0, windows, WIDTH):
            for i in range(size):
                store(floor, (i, 0), load(white, (f, i, w)))
                store(factor, (size, i, 0), load(data, (f, 0, i, w)))
                store(factor, (size, i, WIDTH), -load(data, (f, 1, i, w)))
                for j in range(i + 1):
                    both = load(deviations, (f, i, w)) * load(deviations, (f, j, w))
                    for part in range(2):
                        at = f, part, pairs[i, j], w
                        store(
                            factor,
                            (i, j, part * WIDTH),
                            fma(both, load(colour, at), load(lags, at)),
                        )
            _factorise(factor, floor)
            _back_substitute(factor, solution[f], w)
            if with_sums:
                _invert(factor, inverse)
                _add_at_lags(inverse, pairs, sums[f], w)
    return solution, sums


@kernel
def _back_substitute(factor: Array, solution: Array, w: int) -> None:
    size = factor.shape[1]
    for j in range(size - 1, -1, -1):
        re, im = load(factor, (size, j, 0)), -load(factor, (size, j, WIDTH))
        for i in range(j + 1, size):
            a, b = load(factor, (i, j, 0)), load(factor, (i, j, WIDTH))
            c, d = load(solution, (0, i, w)), load(solution, (1, i, w))
            re, im = re - fma(a, c, b * d), im - fma(a, d, -b * c)
        store(solution, (0, j, w), re * load(factor, (j, j, 0)))
        store(solution, (1, j, w), im * load(factor, (j, j, 0)))


@kernel
def _add_at_lags(inverse: Array, pairs: Array, sums: Array, w: int) -> None:
    for i in range(len(inverse)):
        for j in range(i + 1):
            ac = bd = bc = ad = full(0)
            for k in range(i, len(inverse)):
                a, b = load(inverse, (i, k, 0)), load(inverse, (i, k, WIDTH))
                c, d = load(inverse, (j, k, 0)), load(inverse, (j, k, WIDTH))
                ac, bd, bc, ad = fma(a, c, ac), fma(b, d, bd), fma(b, c, bc), fma(a, d, ad)
            for part, value in enumerate((ac + bd, bc - ad)):
                at = part, pairs[i, j], w
                store(sums, at, fma(value, 1 + (i > j), load(sums, at)))


@kernel
def _substitute(
    factor: Array, inverse: Array, solution: Array, diagonal: Array, f: int, w: int
) -> None:
    size = len(inverse)
    for j in range(size):
        re = im = total = full(0)
        for i in range(j, size):
            a, b = load(inverse, (j, i, 0)), load(inverse, (j, i, WIDTH))
            c, d = load(factor, (size, i, 0)), load(factor, (size, i, WIDTH))
            re, im = re + fma(a, c, b * d), im + fma(b, c, -a * d)
            total += fma(a, a, b * b)
        store(solution, (f, 0, j, w), re)
        store(solution, (f, 1, j, w), im)
        store(diagonal, (f, j, w), total)


@kernel
def _factorise(factor: Array, noise: Array) -> None:
    """Cholesky's L, in place, with its diagonal left as the reciprocal."""
    for j in range(len(noise)):
        scale = full(0)
        for i in range(j, len(factor)):
            ac = bd = bc = ad = full(0)
            for k in range(j):
                a, b = load(factor, (i, k, 0)), load(factor, (i, k, WIDTH))
                c, d = load(factor, (j, k, 0)), load(factor, (j, k, WIDTH))
                ac, bd, bc, ad = fma(a, c, ac), fma(b, d, bd), fma(b, c, bc), fma(a, d, ad)
            re = load(factor, (i, j, 0)) - (ac + bd)
            if i == j:
                scale = 1 / sqrt(maximum(re, 0) + load(noise, (j, 0)))
                store(factor, (j, j, 0), scale)
            else:
                store(factor, (i, j, 0), re * scale)
                store(factor, (i, j, WIDTH), (load(factor, (i, j, WIDTH)) - (bc - ad)) * scale)


@kernel
def _invert(factor: Array, inverse: Array) -> None:
    """Fills the upper triangle with L⁻ᴴ."""
    for i in range(len(inverse)):
        scale = load(factor, (i, i, 0))
        store(inverse, (i, i, 0), scale)
        for j in range(i):
            ac = bd = bc = ad = full(0)
            for k in range(j, i):
                a, b = load(factor, (i, k, 0)), load(factor, (i, k, WIDTH))
                c, d = load(inverse, (j, k, 0)), load(inverse, (j, k, WIDTH))
                ac, bd, bc, ad = fma(a, c, ac), fma(b, d, bd), fma(b, c, bc), fma(a, d, ad)
            store(inverse, (j, i, 0), -(ac + bd) * scale)
            store(inverse, (j, i, WIDTH), (bc - ad) * scale)
