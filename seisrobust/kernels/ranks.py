"""Order statistics among neighbouring traces, of (·, trace, lanes) arrays."""

from typing import Any

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import load, maximum, minimum, store
from seisrobust.kernels.padding import WIDTH, padded


@kernel
def _ranked(values: Array, neighbours: Array, rank: int) -> Array:
    count = neighbours.shape[1]
    ranked = np.empty((len(values), len(neighbours), values.shape[2]), np.float32)
    pool = np.empty((count, WIDTH), np.float32)
    for f, x in np.ndindex(ranked.shape[:2]):
        for w in range(0, values.shape[2], WIDTH):
            for i in range(count):
                store(pool, (i, 0), load(values, (f, neighbours[x, i], w)))
            for i in range(rank + 1):
                least = load(pool, (i, 0))
                for j in range(i + 1, count):
                    other = load(pool, (j, 0))
                    store(pool, (j, 0), maximum(least, other))
                    least = minimum(least, other)
            store(ranked, (f, x, w), least)
    return ranked


@kernel
def _median_of_nine(values: Array, neighbours: Array) -> Array:
    """In registers: of three sorted threes, the middle of the greatest least, and so on."""
    medians = np.empty((len(values), len(neighbours), values.shape[2]), np.float32)
    for f, x in np.ndindex(medians.shape[:2]):
        a, b, c, d, e, g, h, i, j = neighbours[x]
        for w in range(0, values.shape[2], WIDTH):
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
        return _median_of_nine(padded(values), neighbours)[..., : values.shape[-1]]
    return ranked_among(values, neighbours, neighbours.shape[1] // 2)


def ranked_among(values: Array, neighbours: Array, rank: int) -> Array:
    """Of (·, trace, lanes), the value of that rank, from 0, among each row of neighbours."""
    rank = min(rank, neighbours.shape[1] - 1)
    return _ranked(padded(values), neighbours, rank)[..., : values.shape[-1]]
