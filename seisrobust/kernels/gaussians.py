"""The covariances of Gaussian groups of slownesses, from each frequency to the next."""

from collections.abc import Iterator

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, load, maximum, minimum, store
from seisrobust.kernels.padding import WIDTH, padded

FADED = -16  # the log of a covariance, under which products would be subnormal, and slow


def covariances_in_turn(
    powers: Array, delays: Array, spreads: Array, first: float, step: float
) -> Iterator[Array]:
    """At ω = first, first + step, and on. Each term is the last times a ratio, as is that ratio."""

    delays, spreads = padded(delays), padded(spreads)

    def polar(exponent: float, angle: float) -> Array:
        size = np.exp(np.maximum(np.float32(-0.5 * exponent) * spreads, FADED))
        angles = np.float32(angle) * delays
        return np.stack([size * np.cos(angles), -size * np.sin(angles)], axis=1)

    terms, ratios = polar(first**2, first), polar(step * (2 * first + step), step)
    terms *= powers[:, None, None]
    falls = np.exp(np.maximum(np.float32(-(step**2)) * spreads, FADED))
    while True:
        yield _summed_and_advanced(terms, ratios, falls)


@kernel
def _summed_and_advanced(terms: Array, ratios: Array, falls: Array) -> Array:
    parts = np.zeros((2, falls.shape[1]), np.float32)
    for j in range(len(terms)):
        for n in range(0, falls.shape[1], WIDTH):
            a, b = load(terms, (j, 0, n)), load(terms, (j, 1, n))
            store(parts, (0, n), load(parts, (0, n)) + a)
            store(parts, (1, n), load(parts, (1, n)) + b)
            # Terms that have faded become zeros, since subnormal numbers are slow.
            held = minimum(maximum(fma(a, a, b * b) * 1e15 - 1, 0), 1)
            c, d = load(ratios, (j, 0, n)) * held, load(ratios, (j, 1, n)) * held
            store(terms, (j, 0, n), a * c - b * d)
            store(terms, (j, 1, n), a * d + b * c)
            store(ratios, (j, 0, n), c * load(falls, (j, n)))
            store(ratios, (j, 1, n), d * load(falls, (j, n)))
    real, imaginary = parts[0], parts[1]
    total = np.empty(len(real), np.complex64)
    for n in range(len(real)):
        total[n] = complex(real[n], imaginary[n])
    return total
