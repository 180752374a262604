"""Sums of products along time."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, full, load, store, total
from seisrobust.kernels.padding import WIDTH

SLACK = 6 * WIDTH  # samples that `slide` may read and write beyond its ends


@kernel
def correlated(traces: Array, taps: Array) -> Array:
    samples = traces.shape[1]
    result = np.empty_like(traces)
    source = np.zeros(samples + len(taps) + SLACK, np.float32)
    middle = source[len(taps) // 2 :]
    sums = np.empty_like(source)
    for x in range(len(traces)):
        for t in range(samples):
            middle[t] = traces[x, t]
        slide(source, taps, samples, sums)
        for t in range(samples):
            result[x, t] = sums[t]
    return result


@kernel
def slide(source: Array, taps: Array, count: int, sums: Array) -> None:
    """sums[t] = Σ taps[n] source[t + n], for `count` values of t."""
    for t in range(0, count, SLACK):  # six sums, so that none waits for its last product
        a = b = c = d = e = f = full(0)
        for n in range(len(taps)):
            tap = taps[n]
            at = t + n
            a = fma(tap, load(source, (at,)), a)
            b = fma(tap, load(source, (at + WIDTH,)), b)
            c = fma(tap, load(source, (at + 2 * WIDTH,)), c)
            d = fma(tap, load(source, (at + 3 * WIDTH,)), d)
            e = fma(tap, load(source, (at + 4 * WIDTH,)), e)
            f = fma(tap, load(source, (at + 5 * WIDTH,)), f)
        for n, each in enumerate((a, b, c, d, e, f)):
            store(sums, (t + n * WIDTH,), each)


@kernel
def dot(first: Array, second: Array) -> np.float32:
    count, sums = min(len(first), len(second)), full(0)
    for t in range(0, count - WIDTH + 1, WIDTH):
        sums = fma(load(first, (t,)), load(second, (t,)), sums)
    product = total(sums)
    for t in range(count - count % WIDTH, count):
        product += first[t] * second[t]
    return np.float32(product)
