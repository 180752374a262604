"""Local averages and order statistics of time-frequency power."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel


def local_power(traces: Array, length: int) -> Array:
    """The mean square around each sample, under a triangle that reaches `length` to each side."""
    power = np.empty(traces.shape, np.float32)
    _local_power(np.ascontiguousarray(traces, np.float32), length // 2, power)
    return power


@kernel
def _local_power(traces: Array, reach: int, power: Array) -> None:
    """By direct sums: a running one would leave the rounding of strong arrivals in weak ones."""
    samples, scale = traces.shape[1], np.float32(1 / (2 * reach + 1))
    wide = np.empty(samples + 2 * reach, np.float32)
    spare = np.zeros_like(wide)
    for x in range(len(traces)):
        row = power[x]
        for t in range(samples):
            row[t] = traces[x, t] * traces[x, t]
        for _ in range(2):
            inside = wide[reach:]
            for t in range(samples):
                inside[t], row[t] = scale * row[t], 0
            for t in range(reach):
                wide[reach - 1 - t] = inside[min(t, samples - 1)]
                inside[samples + t] = inside[max(samples - 1 - t, 0)]
            _add_runs(wide, 2 * reach + 1, spare, row)


@kernel
def _add_runs(values: Array, length: int, spare: Array, sums: Array) -> None:
    """The sum of each run of that `length`, from runs of 1, 2, 4 and so on. Overwrites `values`."""
    span = 1
    while span <= length:
        if length & span:
            part = values[length & (span - 1) :]
            for t in range(len(sums)):
                sums[t] += part[t]
        later = values[span:]
        for t in range(len(later)):
            spare[t] = values[t] + later[t]
        values, spare = spare, values
        span *= 2


def largest_near(values: Array, rows: int, windows: int) -> Array:
    """The largest value within so many places on the first axis, and on the last."""
    values = values.copy()
    for axis, reach in ((0, rows), (-1, windows)):
        along = np.moveaxis(values, axis, 0)
        for _ in range(reach):
            np.maximum(along[1:], along[:-1], out=along[1:])
            np.maximum(along[:-1], along[1:], out=along[:-1])
    return values
