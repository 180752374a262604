"""Running means of time-frequency power."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import fma, full, load, store
from seisrobust.kernels.padding import WIDTH

_BELL_REACH = 2.5  # deviations


def smooth(power: Array, frequencies: int, beside: float) -> Array:
    """The mean over `frequencies` on the first axis, and over neighbours `beside` on the last."""
    rows = np.ascontiguousarray(power, np.float32).reshape(len(power), -1)
    return smooth_rows(rows, frequencies // 2, power.shape[-1], np.float32(beside)).reshape(
        power.shape
    )


def bell(values: Array, deviations: Sequence[float]) -> Array:
    """A Gaussian mean along each axis, with the ends mirrored."""
    values = np.array(values, np.float32, order="C")
    for axis, deviation in enumerate(deviations):
        if int(_BELL_REACH * deviation + 0.5):
            rows = values.reshape(math.prod(values.shape[:axis]), values.shape[axis], -1)
            _convolve(rows, *_bell_taps(float(deviation), rows.shape[1]))
    return values


@lru_cache(maxsize=64)
def _bell_taps(deviation: float, length: int) -> tuple[Array, Array]:
    """The places along an axis and beyond its ends, and the weights."""
    reach = int(_BELL_REACH * deviation + 0.5)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    around = np.pad(np.arange(length), reach, "symmetric")
    return around, (weights / weights.sum()).astype(np.float32)


@kernel
def _convolve(values: Array, around: Array, weights: Array) -> None:
    """In place, along the middle axis. `around` has its places, and those beyond its ends."""
    step = values.shape[2]
    wide = np.zeros(len(around) * step + 4 * WIDTH, np.float32)
    sums = np.empty(values[0].size + 4 * WIDTH, np.float32)
    for block in range(len(values)):
        flat = values[block].reshape(-1)
        for at, source in enumerate(around):
            for n in range(np.uint64(step)):
                wide[np.uint64(at * step) + n] = flat[np.uint64(source * step) + n]
        for first in range(0, len(flat), 4 * WIDTH):  # four sums, so that none waits for its last
            a = b = c = d = full(0)
            for lag in range(len(weights)):
                weight, at = weights[lag], first + lag * step
                a, b = fma(load(wide, (at,)), weight, a), fma(load(wide, (at + WIDTH,)), weight, b)
                c = fma(load(wide, (at + 2 * WIDTH,)), weight, c)
                d = fma(load(wide, (at + 3 * WIDTH,)), weight, d)
            for n, total in enumerate((a, b, c, d)):
                store(sums, (first + n * WIDTH,), total)
        for n in range(len(flat)):
            flat[n] = sums[n]


@kernel
def smooth_rows(power: Array, reach: int | np.intp, windows: int, beside: np.float32) -> Array:
    """`smooth` for kernels: of contiguous rows that each hold runs of so many `windows`."""
    smoothed, total = np.empty_like(power), np.empty(power.shape[1], np.float32)
    scale = np.float32(1 / ((2 * reach + 1) * (1 + 2 * beside)))
    for f in range(len(power)):
        total[:] = 0
        for near in range(f - reach, f + reach + 1):
            row = power[min(max(near, 0), len(power) - 1)]
            for n in range(len(total)):
                total[n] += scale * row[n]
        out = smoothed[f]
        for n in range(len(total) - 2):
            out[n + 1] = total[n + 1] + beside * (total[n] + total[n + 2])
        for first in range(0, len(total), windows):
            last = first + windows - 1
            out[first] = total[first] + beside * total[min(first + 1, last)]
            out[last] = total[last] + beside * total[max(last - 1, first)]
    return smoothed
