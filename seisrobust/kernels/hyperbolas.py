"""Spreading and stacking along hyperbolas, with linear interpolation. Times are in samples."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import add_pair


@kernel
def _arrivals(taus: Array, moveout: float, start: np.float32, at: Array, late: Array) -> int:
    """The sample before each arrival and how far past it; returns how many are on the trace."""
    end = np.float32(len(at))
    count, stride = 0, len(taus)
    while stride:  # bisection: arrivals are in order of τ
        tau = taus[min(count + stride, len(taus)) - 1]
        if count + stride <= len(taus) and (tau < 0 or tau * tau + moveout < (end + start) ** 2):
            count += stride
        else:
            stride //= 2
    for n in range(count):
        time = min(max(np.sqrt(taus[n] * taus[n] + moveout) - start, np.float32(0)), end)
        time = time if taus[n] >= 0 else end  # no apex lies before time zero: use a spare sample
        sample = np.int32(time)
        at[n], late[n] = sample, time - np.float32(sample)
    return count


@kernel
def spread(
    model: Array, taus: Array, rows: Array, moveouts: Array, start: np.float32, data: Array
) -> None:
    samples = data.shape[1]
    at, late = np.empty(samples, np.uint32), np.empty(samples, np.float32)
    sums = np.empty((samples + 1, 2), np.float32)  # all that arrives, and the next sample's share
    for x in range(len(data)):
        sums[:] = 0
        for p in range(len(moveouts)):
            row = model[rows[p] : rows[p + 1]]
            for n in range(_arrivals(taus[rows[p] : rows[p + 1]], moveouts[p, x], start, at, late)):
                add_pair(sums, at[n], row[n], row[n] * late[n])
        for t in range(samples):
            data[x, t] = sums[t, 0] - sums[t, 1] + (sums[t - 1, 1] if t else 0)


@kernel
def stack(
    data: Array, taus: Array, rows: Array, moveouts: Array, start: np.float32, model: Array
) -> None:
    samples = data.shape[1]
    at, late = np.empty(samples, np.uint32), np.empty(samples, np.float32)
    # Each sample and the slope to the next are fetched as one word.
    lines, fetched = np.zeros(2 * samples + 2, np.float32), np.empty(2 * samples, np.float32)
    line_words, fetched_words = lines.view(np.uint64), fetched.view(np.uint64)
    for x in range(len(data)):
        for t in range(samples - 1, -1, -1):
            lines[2 * t], lines[2 * t + 1] = data[x, t], lines[2 * t + 2] - data[x, t]
        for p in range(len(moveouts)):
            row = model[rows[p] : rows[p + 1]]
            count = _arrivals(taus[rows[p] : rows[p + 1]], moveouts[p, x], start, at, late)
            for n in range(count):
                fetched_words[n] = line_words[at[n]]
            for n in range(count):
                row[n] += fetched[2 * n] + late[n] * fetched[2 * n + 1]
