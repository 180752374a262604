"""Values that are not signal: nulls and stuck stretches, and a bias."""

import numpy as np

from seisrobust.arrays import Array, Mask, energies, long_runs, zero_constant

SHORTEST_RUN = 8  # equal samples in a row that are no wave, but a mute, a null or a stuck recorder
_BIASED = 0.02, 0.5  # of a trace's RMS for its mean, and of its usual swing for its median
_LOPSIDED = 0.12  # share by which the samples of one sign then outnumber the others, at least


def stuck(samples: Array) -> Mask:
    """Samples that hold one value, other than zero, for too long. Such traces have others too."""
    step, found = SHORTEST_RUN // 2, np.zeros(samples.shape, bool)
    some = np.ascontiguousarray(samples[:, ::step])
    if len(
        rows := np.flatnonzero(((some[:, 1:] == some[:, :-1]) & (some[:, 1:] != 0)).any(axis=1))
    ):
        traces = samples[rows]
        held = long_runs(traces[:, 1:] == traces[:, :-1], SHORTEST_RUN - 1)
        held = (np.pad(held, ((0, 0), (1, 0))) | np.pad(held, ((0, 0), (0, 1)))) & (traces != 0)
        found[rows] = held & ((traces != 0) & ~held).any(axis=1, keepdims=True)
    return found


def zero_nulls(samples: Array) -> None:
    """Turn them into mutes, in place: whole traces of one value, and stretches of one."""
    zero_constant(samples)
    if (held := stuck(samples)).any():
        samples[held] = 0


def clipped(samples: Array, held: Mask) -> Mask:
    """Of the `held` stretches, the flat tops of waves: each is reached and left by degrees."""
    found = np.zeros(samples.shape, bool)
    edges = np.argwhere(np.diff(held, axis=1, prepend=False, append=False))
    for (row, first), (_, stop) in edges.reshape(-1, 2, 2):
        if first and stop < samples.shape[1]:
            beside = samples[row, [first - 1, stop]] / samples[row, first]
            found[row, first:stop] = ((beside > 0) & (beside < 1)).all() and beside.max() > 0.5
    return found


def biases(samples: Array, recorded: Mask) -> Array:
    """The level that each trace swings about, where that is clearly not zero on it or on most."""
    counts, above = (each.sum(axis=1, dtype=np.int32) for each in (recorded, samples > 0))
    lopsided = np.flatnonzero(np.abs(2 * above - counts) > _LOPSIDED * counts)
    some, found = samples[lopsided], np.zeros(len(samples), np.float32)
    sums = some.sum(axis=1, dtype=np.float64)
    for row in lopsided[sums**2 > _BIASED[0] ** 2 * counts[lopsided] * energies(some)]:
        found[row] = _level(samples[row, recorded[row]], if_clear=True)
    if 2 * np.count_nonzero(found) > np.count_nonzero(counts):
        for row in np.flatnonzero((found == 0) & (counts > 0)):
            found[row] = _level(samples[row, recorded[row]], if_clear=False)
    return found


def _level(values: Array, if_clear: bool) -> float:
    """Or 0, if it must be clear of zero and is not. A tapered mean is finer, but spikes pull it."""
    middle = _median(values)
    swing = _median(np.abs(values - middle))
    if if_clear and not abs(middle) > _BIASED[1] * swing > 0:
        return 0
    mean = float(np.average(values, weights=np.hanning(len(values) + 2)[1:-1]))
    return mean if abs(mean - middle) < swing else middle


def _median(values: Array) -> float:
    """NumPy's own takes several times as long on one trace."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])
