"""The lags between neighbouring traces, and the delay of each that explains them."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.core.geometry import even_window
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.products import dot
from seisrobust.kernels.smoothing import bell

_DAMPING = 0.09  # of a place's weight in its pairs
SPARSER = 0.96  # share of the `spread` that true statics leave; dips alone reach 0.975
_SMOOTH = 3  # traces, the deviation of the bell over which delays are moveout and no statics
_WINDOW = 12, 6  # traces and periods, in which the spread is measured
_REWEIGHTS = 3
_SKIP = 0.1  # periods: a lag that misses by so much counts for half


def lags_between(traces: Array, pairs: Array, reach: int) -> tuple[Array, Array]:
    """By how many samples the second of each pair is later, and their correlation then."""
    return peaks(_correlations(np.ascontiguousarray(traces, np.float32), pairs, reach))


def peaks(correlations: Array) -> tuple[Array, Array]:
    """The lag and the height of each row's maximum, between samples."""
    best = correlations[:, 1:-1].argmax(axis=1) + 1
    before, at, after = np.take_along_axis(correlations, best[:, None] + np.arange(-1, 2), 1).T
    shift = (after - before) / np.maximum(2 * (2 * at - before - after), 1e-9)
    return best - correlations.shape[1] // 2 + shift.clip(-1, 1), at.clip(0)


@kernel
def _correlations(traces: Array, pairs: Array, reach: int) -> Array:
    result = np.zeros((len(pairs), 2 * reach + 1), np.float32)
    for n in range(len(pairs)):
        first, second = traces[pairs[n, 0]], traces[pairs[n, 1]]
        norm = np.sqrt(np.float64(dot(first, first)) * dot(second, second)) + 1e-30
        for lag in range(-reach, reach + 1):
            result[n, reach + lag] = dot(first[max(-lag, 0) :], second[max(lag, 0) :]) / norm
    return result


def terms_from_pairs(
    pairs: Array, count: int, steps: Array, weights: Array, trend: Array | None = None
) -> Array:
    """The terms of `count` places whose differences best give the `steps` within `pairs` of them.

    Delays are in periods. A damping leaves long wavelengths to the earth, as do the columns of
    any `trend`, which are fitted too. A lag that skipped a cycle disagrees with the others, and
    loses its weight.
    """
    from scipy.sparse import csc_array  # slow to import
    from scipy.sparse.linalg import splu

    columns = steps[:, None] if trend is None else np.column_stack([trend, steps])
    (first, second), trust = pairs.T, weights.astype(float) ** 2
    places = np.arange(count)
    entries = np.hstack([pairs.T, [second, first], [places, places]])
    for _ in range(_REWEIGHTS):
        # The terms are eliminated, the trend is solved for, and they are found again.
        damping = _DAMPING * trust.sum() / count + 1e-9
        weighted = trust[:, None] * columns
        sums = np.array(
            [np.bincount(second, c, count) - np.bincount(first, c, count) for c in weighted.T]
        )
        diagonal = np.bincount(first, trust, count) + np.bincount(second, trust, count) + damping
        system = csc_array((np.concatenate([-trust, -trust, diagonal]), entries), (count, count))
        each = splu(system).solve(sums.T)
        normal = columns.T @ weighted - sums @ each + damping * np.eye(len(sums))
        mix = np.append(-np.linalg.solve(normal[:-1, :-1], normal[:-1, -1]), 1)
        terms = each @ mix
        trust = weights**2 / (1 + ((columns @ mix - terms[second] + terms[first]) / _SKIP) ** 2)
    return np.asarray(terms)


def spread(frame: WindowedFourier, cube: Array) -> float:
    """The coefficients' summed magnitude over what it would be were the traces' phases random."""
    total = random = 0.0
    for column in frame.columns(cube):
        size = np.abs(column)
        total += float(size.mean(axis=(0, 1)).sum())
        random += float(np.sqrt((size**2).mean(axis=(0, 1))).sum())
    return total / (random or 1)


def along_line(traces: Array, period: float) -> Array:
    """The delay of each trace of a line in samples, or zeros if they make it no sparser."""
    count, samples = traces.shape
    pairs = np.array([(first, first + apart) for apart in (1, 2) for first in range(count - apart)])
    lags, likeness = lags_between(traces, pairs, max(round(period), 2))
    delays = period * terms_from_pairs(pairs, count, lags / period, likeness)
    delays -= bell(delays, [_SMOOTH])
    shape = 1, even_window(_WINDOW[0], count), fft.fast_length(round(_WINDOW[1] * period))
    before, after = (
        spread(WindowedFourier((1, count, samples), shape, delays=each), traces[None])
        for each in (None, delays)
    )
    return delays * (after < SPARSER * before)
