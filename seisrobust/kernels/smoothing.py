"""Running means of time-frequency power."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel


def smooth(power: Array, frequencies: int, beside: float) -> Array:
    """The mean over `frequencies` on the first axis, and over neighbours `beside` on the last."""
    rows = np.ascontiguousarray(power, np.float32).reshape(len(power), -1)
    return smooth_rows(rows, frequencies // 2, power.shape[-1], np.float32(beside)).reshape(
        power.shape
    )


@kernel
def smooth_rows(power: Array, reach: int, windows: int, beside: np.float32) -> Array:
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
