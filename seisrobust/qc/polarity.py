"""Polarity, from how traces correlate with those beside them."""

from collections.abc import Iterator

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import uniform_filter1d

from seisrobust.arrays import Array

_LAGS = 0.04  # of the record, by which neighbours' arrivals may differ
_DEVIATIONS = 4  # of the links, by which the turns of a run must fall below the usual one
_CLEAR = 0.03  # polarity that neighbours must usually show, for a reversed one to be told
_LONGEST_RUN = 4


def spectra_of(traces: Array) -> Array:
    """Under a gain, so that the direct wave does not decide alone."""
    count = traces.shape[1]
    power = uniform_filter1d(traces**2, max(count // 8, 1))
    length = 2 * next_fast_len(round(count * (1 + _LAGS) / 2) + 1, real=True)
    return rfft(traces / np.sqrt(np.abs(power) + 1e-6), length)


def between(first: Array, second: Array) -> Array:
    """From 1 if the correlation of two spectra has only a peak, to −1 if it has only a trough."""
    cross = first * second.conj()
    lags = irfft(cross / (np.sqrt(np.abs(cross)) + np.float32(1e-20)))
    reach = max(round(_LAGS * lags.shape[1]), 1)
    near = lags[:, np.arange(-reach, reach + 1)]
    high = near.max(axis=1).clip(0)
    low = near.min(axis=1).clip(max=0)
    return (high + low) / (high - low + 1e-30)


def reversed_runs(links: Array) -> Iterator[int]:
    """Short runs between two turns of polarity, or between one turn and an end.

    Slow waves and poor coupling turn it too. Then the links scatter, and no turn is beyond doubt.
    """
    known = links[np.isfinite(links)]
    usual = np.median(known) if len(known) else 0
    if not usual > _CLEAR:
        return
    beyond_doubt = usual - _DEVIATIONS * 1.48 * np.median(np.abs(known - usual))
    turns = np.flatnonzero(links < -usual / 3).tolist()
    while turns:
        first = turns.pop(0)
        if turns and turns[0] - first <= _LONGEST_RUN:
            last = turns.pop(0)
            if (links[first] + links[last]) / 2 < beyond_doubt:
                yield from range(first + 1, last + 1)
        elif first in (0, len(links) - 1) and links[first] < beyond_doubt:
            yield first + 1 if first else 0
