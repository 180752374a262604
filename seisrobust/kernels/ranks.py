"""Order statistics among neighbouring traces, of (·, trace, lanes) arrays."""

import functools
from typing import Any

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import load, maximum, minimum, store
from seisrobust.kernels.padding import WIDTH, padded

_AT_ONCE = 4  # sets of lanes that go through a network together, so that no step waits


@functools.cache
def _network(count: int, rank: int) -> Array:
    """The exchanges of Batcher's odd-even merge sort that the value of that rank depends on."""
    exchanges = []
    for run in (2**n for n in range((count - 1).bit_length())):
        for gap in (run >> n for n in range(run.bit_length())):
            exchanges += [
                (i, i + gap)
                for first in range(gap % run, count - gap, 2 * gap)
                for i in range(first, min(first + gap, count - gap))
                if i // (2 * run) == (i + gap) // (2 * run)
            ]
    needed, kept = {rank}, []
    for pair in reversed(exchanges):
        if not needed.isdisjoint(pair):
            needed.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.intp).reshape(-1, 2)


@kernel
def _ranked(values: Array, neighbours: Array, network: Array, rank: int) -> Array:
    traces, count = neighbours.shape
    length = values.shape[2]
    ranked = np.empty((len(values), traces, length), np.float32)
    pool = np.zeros((count, _AT_ONCE * WIDTH), np.float32)
    places = [(x, min(w, length - WIDTH)) for x in range(traces) for w in range(0, length, WIDTH)]
    for f in range(len(values)):
        for first in range(0, len(places), _AT_ONCE):
            taken = min(_AT_ONCE, len(places) - first)
            for n in range(taken):
                x, w = places[first + n]
                for i in range(count):
                    store(pool, (i, n * WIDTH), load(values, (f, neighbours[x, i], w)))
            for step in range(len(network)):
                i, j = network[step, 0], network[step, 1]
                for n in range(0, _AT_ONCE * WIDTH, WIDTH):
                    one, other = load(pool, (i, n)), load(pool, (j, n))
                    store(pool, (i, n), minimum(one, other))
                    store(pool, (j, n), maximum(one, other))
            for n in range(taken):
                x, w = places[first + n]
                store(ranked, (f, x, w), load(pool, (rank, n * WIDTH)))
    return ranked


@kernel
def _median_of_nine(values: Array, neighbours: Array) -> Array:
    """In registers: of three sorted threes, the middle of the greatest least, and so on."""
    medians = np.empty((len(values), len(neighbours), values.shape[2]), np.float32)
    for f, x in np.ndindex(medians.shape[:2]):
        a, b, c, d, e, g, h, i, j = neighbours[x]
        for first in range(0, values.shape[2], WIDTH):
            w = min(first, values.shape[2] - WIDTH)
            one = _sorted(load(values, (f, a, w)), load(values, (f, b, w)), load(values, (f, c, w)))
            two = _sorted(load(values, (f, d, w)), load(values, (f, e, w)), load(values, (f, g, w)))
            end = _sorted(load(values, (f, h, w)), load(values, (f, i, w)), load(values, (f, j, w)))
            low, high = (
                maximum(maximum(one[0], two[0]), end[0]),
                minimum(minimum(one[2], two[2]), end[2]),
            )
            store(medians, (f, x, w), _sorted(low, _sorted(one[1], two[1], end[1])[1], high)[1])
    return medians


@kernel
def _sorted(a: Any, b: Any, c: Any) -> Any:
    low, high = minimum(a, b), maximum(a, b)
    return minimum(low, c), maximum(low, minimum(high, c)), maximum(high, c)


def median_among(values: Array, neighbours: Array) -> Array:
    if neighbours.shape[1] == 9:
        return _median_of_nine(_wide_enough(values), neighbours)[..., : values.shape[-1]]
    return ranked_among(values, neighbours, neighbours.shape[1] // 2)


def ranked_among(values: Array, neighbours: Array, rank: int) -> Array:
    """Of (·, trace, lanes), the value of that rank, from 0, among each row of neighbours."""
    rank = min(rank, neighbours.shape[1] - 1)
    network = _network(neighbours.shape[1], rank)
    return _ranked(_wide_enough(values), neighbours, network, rank)[..., : values.shape[-1]]


def _wide_enough(values: Array) -> Array:
    """The last lanes of a row overlap those before them, so only short rows need padding."""
    return padded(values) if values.shape[-1] < WIDTH else np.ascontiguousarray(values, np.float32)
