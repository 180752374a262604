"""Spikes: far briefer than a wavelet, and on one trace."""

import numpy as np

from seisrobust.arrays import Array, spans
from seisrobust.operators.smoothing import ranked_among

_ABOVE_NEIGHBOURS = 4  # times their peaks: less would clip sharp first breaks


def spikes(residual: Array, neighbours: Array, ratio: float = 7) -> Array:
    """What is `ratio` times sharper than the rest of its trace around it."""
    sharp = residual - _ranked_in_time(residual, 5, 2)
    size = np.abs(sharp)
    background = _ranked_in_time(size, 13, 9)
    peaks = _ranked_in_time(size, 5, 4)
    elsewhere = ranked_among(peaks[None], neighbours, neighbours.shape[1] // 2)[0]
    return sharp * ((size > ratio * background) & (size > _ABOVE_NEIGHBOURS * elsewhere))


def _ranked_in_time(traces: Array, span: int, rank: int) -> Array:
    samples = traces.shape[1]
    around, rank = spans(samples, span), min(rank, samples - 1)
    return ranked_among(np.ascontiguousarray(traces.T)[None], around, rank)[0].T
