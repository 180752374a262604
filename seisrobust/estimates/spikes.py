"""Spikes: far briefer than a wavelet, and on one trace."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.jit import kernel

_ABOVE_NEIGHBOURS = 4  # times their peaks: less would clip sharp first breaks
_AROUND, _QUIET = 13, 10  # samples, so many of which a spike must dwarf


def spikes(residual: Array, neighbours: Array, ratio: float = 7) -> Array:
    """What is `ratio` times sharper than the rest of its trace around it."""
    if residual.shape[1] < _AROUND:
        return np.zeros_like(residual)
    return _spikes(np.ascontiguousarray(residual), neighbours, np.float32(ratio))


@kernel
def _spikes(traces: Array, neighbours: Array, ratio: np.float32) -> Array:
    count, samples = traces.shape
    sharp, found = np.empty_like(traces), np.zeros_like(traces)
    for x in range(count):
        row, out = traces[x], sharp[x]
        for t in range(samples - 4):  # less the median of five
            a, b, c, d, e = row[t], row[t + 1], row[t + 2], row[t + 3], row[t + 4]
            low, high = max(min(a, b), min(d, e)), min(max(a, b), max(d, e))
            out[t + 2] = c - max(min(low, high), min(max(low, high), c))
        for t, at in ((0, 2), (1, 2), (samples - 2, samples - 3), (samples - 1, samples - 3)):
            out[t] = row[t] - (row[at] - out[at])
    size, dwarfed = np.abs(sharp), np.empty(samples - _AROUND + 1, np.int32)
    for x in range(count):
        row, middle = size[x], size[x, _AROUND // 2 :]
        dwarfed[:] = 0
        for lag in range(_AROUND):
            other = row[lag:]
            for t in range(len(dwarfed)):
                dwarfed[t] += ratio * other[t] < middle[t]
        for t in range(samples):
            first = min(max(t - _AROUND // 2, 0), samples - _AROUND)
            if first == t - _AROUND // 2 and dwarfed[first] < _QUIET:
                continue
            own, quieter, start = 0, 0, min(max(t - 2, 0), samples - 5)
            for n in range(_AROUND):
                own += ratio * row[first + n] < row[t]
            for y in neighbours[x]:
                quieter += _ABOVE_NEIGHBOURS * size[y, start : start + 5].max() < row[t]
            if own >= _QUIET and quieter > neighbours.shape[1] // 2:
                found[x, t] = sharp[x, t]
    return found
