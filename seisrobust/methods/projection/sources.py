"""How shots differ from their neighbours: no two have quite the same strength, timing and pitch."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.operators.jit import kernel
from seisrobust.operators.smoothing import smooth

_NEIGHBOURS = 11  # shots whose mean is the norm
_DAMPING = 200  # times the unexplained power: keeps noise from passing for a variation
_LARGEST = 0.35  # sum of a filter's magnitudes: with more, the iteration would diverge


def variations(shots: Array, common: Array) -> Array:
    """For each shot, a filter of three points that makes its difference from `common` of that."""
    padded, own = np.pad(common, ((0, 0), (1, 1))), shots - common
    basis = np.lib.stride_tricks.sliding_window_view(padded, common.shape[1], axis=1)
    normal = np.einsum("sit,sjt->sij", basis, basis, dtype=np.float64)
    normal += (_DAMPING * np.mean(own**2, axis=1) + 1e-30)[:, None, None] * np.eye(3)
    right = np.einsum("sit,st->si", basis, own)
    filters = np.linalg.solve(normal, right[..., None])[..., 0].astype(np.float32)
    filters -= smooth(filters, _NEIGHBOURS, 0)
    return filters / np.maximum(np.abs(filters).sum(axis=1, keepdims=True) / _LARGEST, 1)


@kernel
def apply(filters: Array, shots: Array) -> Array:
    result = np.empty_like(shots)
    for s in range(len(shots)):
        (before, at, after), shot, out = filters[s], shots[s], result[s]
        out[0], out[-1] = at * shot[0] + after * shot[1], at * shot[-1] + before * shot[-2]
        for t in range(len(shot) - 2):
            out[t + 1] = at * shot[t + 1] + before * shot[t] + after * shot[t + 2]
    return result
