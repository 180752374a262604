"""Statics: the lags between neighbouring traces, and the delay of each that explains them."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.products import dot

_DAMPING = 0.09  # of a place's weight in its pairs
_REWEIGHTS = 3
_SKIP = 0.1  # periods: a lag that misses by so much counts for half


def lags_between(traces: Array, pairs: Array, reach: int) -> tuple[Array, Array]:
    """By how many samples the second of each pair is later, and their correlation then."""
    return _peaks(_correlations(np.ascontiguousarray(traces, np.float32), pairs, reach))


def _peaks(correlations: Array) -> tuple[Array, Array]:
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
    from scipy.sparse import coo_array, diags_array  # slow to import
    from scipy.sparse.linalg import splu

    columns = steps[:, None] if trend is None else np.column_stack([trend, steps])
    (first, second), trust = pairs.T, weights.astype(float) ** 2
    for _ in range(_REWEIGHTS):
        # The terms are eliminated, the trend is solved for, and they are found again.
        links = coo_array((trust, (first, second)), (count, count))
        links = links + links.T
        damping = _DAMPING * trust.sum() / count + 1e-9
        weighted = trust[:, None] * columns
        sums = np.array(
            [np.bincount(second, c, count) - np.bincount(first, c, count) for c in weighted.T]
        )
        each = splu((diags_array(links.sum(axis=0) + damping) - links).tocsc()).solve(sums.T)
        normal = columns.T @ weighted - sums @ each + damping * np.eye(len(sums))
        mix = np.append(-np.linalg.solve(normal[:-1, :-1], normal[:-1, -1]), 1)
        terms = each @ mix
        trust = weights**2 / (1 + ((columns @ mix - terms[second] + terms[first]) / _SKIP) ** 2)
    return np.asarray(terms)
