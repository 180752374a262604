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


@kernel
def block_sums(traces: Array, recorded: Array, size: int, lag: int, times: int) -> Array:
    """The energy in each block of `size` samples, and how many of those are recorded.

    Each trace is first replaced so many `times` by its change over a `lag`. The last block takes
    the samples that are left over.
    """
    samples = traces.shape[1]
    blocks = max(samples // size, 1)
    sums = np.empty((2, len(traces), blocks), np.float32)
    trace = np.empty(samples, np.float32)
    change = np.zeros(samples, np.float32)
    for x in range(len(traces)):
        heard = 0
        for t in range(samples):
            trace[t] = traces[x, t]
            heard += recorded[x, t]
        for _ in range(times):
            later = trace[lag:]
            changed = change[lag:]
            for t in range(len(later)):
                changed[t] = later[t] - trace[t]
            for t in range(samples):
                trace[t] = change[t]
        for block in range(blocks):
            first = block * size
            stop = samples if block == blocks - 1 else first + size
            energy = np.float32(0)
            for t in range(np.uint64(first), np.uint64(stop)):
                energy += trace[t] * trace[t]
            sums[0, x, block] = energy
            sums[1, x, block] = stop - first if heard == samples else recorded[x, first:stop].sum()
    return sums
