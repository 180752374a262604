"""How much later, and how much stronger, each trace is than its neighbours."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.products import dot

_REWEIGHTS = 4  # rounds against lags that skipped a cycle: more are slower
# A share of the reach: a lag that misses by this much counts for half; less doubts true lags too.
_SKIP = 0.15
_ROUNDS = 30  # of conjugate gradients: more take longer wavelengths for statics
_DOUBT = 150  # times the unexplained power: more keeps noise from passing for a variation


def from_neighbours(traces: Array, pairs: Array, known: Array, reach: int) -> Array:
    """Delays in samples, beyond the `known` ones, that best explain the lags between `pairs`."""
    lags, weights = lags_between(traces, pairs, reach)
    lags -= known[pairs[:, 1]] - known[pairs[:, 0]]
    weights, delays = weights**2 / (np.mean(weights**2) or 1), np.zeros(len(traces))
    trust = np.ones(len(pairs))
    for _ in range(_REWEIGHTS):  # a lag that skipped a cycle disagrees with the others
        delays = _least_squares(pairs, lags, weights * trust, len(traces))
        trust = 1 / (1 + ((np.diff(delays[pairs])[:, 0] - lags) / (_SKIP * reach)) ** 2)
    return delays


def lags_between(traces: Array, pairs: Array, reach: int) -> tuple[Array, Array]:
    """By how many samples the second of each pair is later, and their correlation then."""
    return _peaks(_correlations(np.ascontiguousarray(traces, np.float32), pairs, reach))


def _least_squares(pairs: Array, lags: Array, weights: Array, count: int) -> Array:
    def at_traces(values: Array) -> Array:
        first, second = (np.bincount(each, weights * values, count) for each in pairs.T)
        return second - first

    delays = np.zeros(count)
    direction = residual = at_traces(lags)
    for _ in range(_ROUNDS):
        if (size := residual @ residual) < 1e-12:
            break
        image = at_traces(np.diff(direction[pairs])[:, 0])
        step = size / (direction @ image)
        delays, residual = delays + step * direction, residual - step * image
        direction = residual + (residual @ residual) / size * direction
    return delays


def against(changes: Array, pilots: Array, cells: Array) -> tuple[Array, Array]:
    """The gain and the small delay, in samples, that best give each change of `pilots`[`cells`]."""
    along, pilot, late, slope, misfit = _products(changes, pilots, cells).T
    doubt = _DOUBT * misfit / changes.shape[1] + 1e-30
    return 1 + along / (pilot + doubt), -late / (slope + doubt)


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


@kernel
def _products(changes: Array, pilots: Array, cells: Array) -> Array:
    products, slope = np.empty((len(changes), 5)), np.zeros_like(changes[0])
    for x in range(len(changes)):
        pilot, own = pilots[cells[x]], changes[x]
        for t in range(len(pilot) - 2):
            slope[t + 1] = np.float32(0.5) * (pilot[t + 2] - pilot[t])
        products[x, 0], products[x, 1] = dot(own, pilot), dot(pilot, pilot)
        products[x, 2], products[x, 3] = dot(own, slope), dot(slope, slope)
        products[x, 4] = dot(own, own)
    return products
