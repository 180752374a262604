"""Overlapping windows whose tapers sum to one, whatever the sizes."""

import numpy as np

from seisrobust.arrays import Array


def tapered(count: int, size: int) -> list[tuple[slice, Array]]:
    """Spans of `size` out of `count` that overlap by at least half, each with its taper."""
    size = min(size, count)
    starts = np.linspace(0, count - size, 1 + -(-2 * (count - size) // size)).round().astype(int)
    spans = [slice(start, start + size) for start in np.unique(starts)]
    taper, total = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2, np.zeros(count)
    for span in spans:
        total[span] += taper
    return [(span, (taper / total[span]).astype(np.float32)) for span in spans]
