"""Sums of products along time."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, full, load, store, total
from seisrobust.kernels.padding import WIDTH


@kernel
def correlated(traces: Array, taps: Array) -> Array:
    samples, result = traces.shape[1], np.empty_like(traces)
    source = np.zeros(samples + len(taps) + 6 * WIDTH, np.float32)
    middle, sums = source[len(taps) // 2 :], np.empty_like(source)
    for x in range(len(traces)):
        for t in range(samples):
            middle[t] = traces[x, t]
        for t in range(0, samples, 6 * WIDTH):  # six sums, so that none waits for its last product
            a = b = c = d = e = f = full(0)
            for n in range(len(taps)):
                tap, at = taps[n], t + n
                a = fma(tap, load(source, (at,)), a)
                b = fma(tap, load(source, (at + WIDTH,)), b)
                c = fma(tap, load(source, (at + 2 * WIDTH,)), c)
                d = fma(tap, load(source, (at + 3 * WIDTH,)), d)
                e = fma(tap, load(source, (at + 4 * WIDTH,)), e)
                f = fma(tap, load(source, (at + 5 * WIDTH,)), f)
            for n, each in enumerate((a, b, c, d, e, f)):
                store(sums, (t + n * WIDTH,), each)
        for t in range(samples):
            result[x, t] = sums[t]
    return result


@kernel
def dot(first: Array, second: Array) -> np.float32:
    count, sums = min(len(first), len(second)), full(0)
    for t in range(0, count - WIDTH + 1, WIDTH):
        sums = fma(load(first, (t,)), load(second, (t,)), sums)
    product = total(sums)
    for t in range(count - count % WIDTH, count):
        product += first[t] * second[t]
    return np.float32(product)
