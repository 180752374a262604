"""Spikes: far briefer than a wavelet, and on one trace."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel

_ABOVE_NEIGHBOURS = 4  # times its neighbours' peaks, that a spike must reach
# Samples, at so many of which a spike must dwarf the trace's curvature.
_AROUND, _QUIET = 13, 7
_SHARP = 7  # times that curvature
# Times the curvature there, beyond which a sample is a slope and no spike.
_AT_AN_END = 1.3


def spikes(
    residual: Array, neighbours: Array, ratio: float = _SHARP, allowance: Array | float = 1
) -> Array:
    """What is `ratio` times sharper than the rest of its trace around it.

    Each trace has an `allowance`, of so many times its neighbours' power.
    """
    if residual.shape[1] < _AROUND + 2:
        return np.zeros_like(residual)
    margins = np.full(len(residual), _ABOVE_NEIGHBOURS * np.sqrt(allowance), np.float32)
    return _spikes(np.ascontiguousarray(residual), neighbours, margins, np.float32(ratio))


@kernel
def _spikes(traces: Array, neighbours: Array, margins: Array, ratio: np.float32) -> Array:
    count, samples = traces.shape
    sharp, found = np.empty_like(traces), np.zeros_like(traces)
    for x in range(count):
        row, out = traces[x], sharp[x]
        for t in range(samples - 4):  # less the median of five
            a, b, c, d, e = row[t], row[t + 1], row[t + 2], row[t + 3], row[t + 4]
            low, high = max(min(a, b), min(d, e)), min(max(a, b), max(d, e))
            out[t + 2] = c - max(min(low, high), min(max(low, high), c))
        for t, at in ((0, 2), (1, 2), (samples - 2, samples - 3), (samples - 1, samples - 3)):
            inward = 1 if t < at else -1  # here a steep slope is off the median too
            off, bend = (
                row[t] - (row[at] - out[at]),
                row[t] - 2 * row[t + inward] + row[t + 2 * inward],
            )
            out[t] = off if abs(off) < _AT_AN_END * abs(bend) else 0
    size, peaks, quieter = np.abs(sharp), np.empty_like(sharp), np.empty(samples, np.int32)
    for x in range(count):  # of five samples
        row, out = size[x], peaks[x]
        for t in range(samples - 4):
            out[t + 2] = max(row[t], row[t + 1], row[t + 2], row[t + 3], row[t + 4])
        out[:2], out[-2:] = out[2], out[-3]
    for x in range(count):
        row, quieter[:] = size[x], 0
        for y in neighbours[x]:
            for t in range(samples):
                quieter[t] += margins[x] * peaks[y, t] < row[t]
        for t in range(samples):
            if quieter[t] <= neighbours.shape[1] // 2:
                continue
            first, own = min(max(t - _AROUND // 2, 1), samples - _AROUND - 1), 0
            for n in range(first, first + _AROUND):
                bend = traces[x, n - 1] - 2 * traces[x, n] + traces[x, n + 1]
                own += ratio * abs(bend) < row[t]
            if own >= _QUIET:
                found[x, t] = sharp[x, t]
    return found
