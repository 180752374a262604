"""NMO by cubic interpolation, with a stretch mute, summed into a stack and its fold."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.lanes import load, store, transposed
from seisrobust.kernels.padding import WIDTH


@kernel
def add_corrected(
    traces: Array,
    recorded: Array,
    cmps: Array,
    offsets: Array,
    starts: Array,
    times: Array,
    slownesses: Array,
    stretch: float,
    rows: Array,
    sums: Array,
) -> None:
    count = times.shape[1]
    last = np.float32(traces.shape[1] - 1)
    room = count + -count % WIDTH
    pairs = np.zeros(2 * (traces.shape[1] + 3), np.float32)
    places = np.zeros(room, np.uint32)
    fractions = np.zeros(room, np.float32)
    weights = np.zeros(room, np.float32)
    values = np.empty(room, np.float32)
    arrivals = np.empty(count, np.float32)
    zero = np.float32(0)
    most = np.float32(stretch)
    for x in range(len(traces)):
        total = sums[0, rows[x]]
        fold = sums[1, rows[x]]
        slowness = slownesses[cmps[x]]
        taus = times[cmps[x]]
        moves = slowness[0] > 0
        offset = offsets[x]
        start = starts[x]
        for n in range(count):
            lag = offset * slowness[n]
            arrival = np.sqrt(taus[n] * taus[n] + lag * lag) if moves else taus[n]
            place = min(max(arrival - start, zero), last)
            is_on_trace = place == arrival - start
            is_unmuted = (not moves) | (arrival <= most * taus[n])
            weights[n] = is_on_trace & is_unmuted
            whole = np.int32(place)
            places[n] = 2 * whole
            fractions[n] = place - np.float32(whole)
            arrivals[n] = arrival
        _once_each(arrivals, weights)
        _pair(traces[x], recorded[x], pairs)
        _cubic(pairs, places, fractions, values, weights)
        for n in range(count):
            total[n] += values[n] if weights[n] else zero
            fold[n] += weights[n]


@kernel
def _pair(trace: Array, recorded: Array, pairs: Array) -> None:
    """Each sample beside whether it was recorded, after one copy of the first and before two."""
    for n in range(len(trace)):
        pairs[2 * n + 2] = trace[n]
        pairs[2 * n + 3] = recorded[n]
    pairs[0] = trace[0]
    pairs[-4] = pairs[-2] = trace[-1]


@kernel
def _cubic(pairs: Array, places: Array, fractions: Array, values: Array, weights: Array) -> None:
    """One load fetches the four samples around a place, and whether the second was recorded."""
    sixth = np.float32(1 / 6)
    half = np.float32(0.5)
    for n in range(0, len(places), WIDTH):
        a, _, b, is_recorded, c, _, d, _ = transposed((
            load(pairs, (places[n],)), load(pairs, (places[n + 1],)),
            load(pairs, (places[n + 2],)), load(pairs, (places[n + 3],)),
            load(pairs, (places[n + 4],)), load(pairs, (places[n + 5],)),
            load(pairs, (places[n + 6],)), load(pairs, (places[n + 7],)),
        ))  # fmt: skip
        u = load(fractions, (n,))
        bend = half * (a + c) - b
        twist = sixth * (d - a) + half * (b - c)
        store(values, (n,), b + u * (half * (c - a) - twist + u * (bend + u * twist)))
        store(weights, (n,), load(weights, (n,)) * is_recorded)


@kernel
def _once_each(arrivals: Array, weights: Array) -> None:
    """A fast rise in velocity folds the times over. Only the latest keeps its weight."""
    falls = 0
    for n in range(len(arrivals) - 1):
        falls += arrivals[n + 1] < arrivals[n]
    if not falls:
        return
    soonest = arrivals[-1]
    for n in range(len(arrivals) - 1, -1, -1):
        soonest = min(soonest, arrivals[n])
        weights[n] *= arrivals[n] <= soonest
