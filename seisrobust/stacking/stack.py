"""NMO, a stretch mute and the mean of the live traces, in one pass."""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather
from seisrobust.kernels.jit import kernel


class Stack:
    """Of some CMPs, each with its first time and its `picks`: rows of time and RMS velocity.

    With no picks, the traces already have NMO, and are not muted.
    """

    def __init__(
        self, samples: int, dt: float, starts: Array, picks: Sequence[Array], stretch: float
    ) -> None:
        times, self._dt, self._stretch = starts[:, None] + dt * np.arange(samples), dt, stretch
        self._taus = (times / dt).astype(np.float32)
        self._slownesses = np.zeros_like(self._taus)
        for row, own, each in zip(self._slownesses, times, picks, strict=False):
            row[:] = 1 / (np.interp(own, *each.T) * dt)
        self._sums = np.zeros((2, len(starts), samples), np.float32)

    def add(self, traces: Array, cmps: Array, offsets: Array, starts: Array) -> None:
        self._add(traces, cmps, offsets, starts, cmps, self._sums)

    def corrected(self, traces: Array, cmps: Array, offsets: Array, starts: Array) -> Array:
        """The traces as they would be added."""
        apart = np.zeros((2, *traces.shape), np.float32)
        self._add(traces, cmps, offsets, starts, np.arange(len(traces)), apart)
        return apart[0]

    def _add(
        self, traces: Array, cmps: Array, offsets: Array, starts: Array, rows: Array, sums: Array
    ) -> None:
        recorded = Gather(traces, offsets, self._dt).recorded
        where = cmps, offsets.astype(np.float32), (starts / self._dt).astype(np.float32)
        _add(traces, recorded, *where, self._taus, self._slownesses, self._stretch, rows, sums)

    @property
    def folds(self) -> Array:
        return np.asarray(self._sums[1].max(axis=1))

    @property
    def traces(self) -> Array:
        return np.asarray(self._sums[0] / self._sums[1].clip(1))


@kernel
def _add(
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
    """By cubic interpolation. Only the loop that fetches the samples is not in vector lanes."""
    count, last = times.shape[1], np.float32(traces.shape[1] - 1)
    trace = np.empty(traces.shape[1] + 3, np.float32)
    places, fractions = np.empty(count, np.uint32), np.empty(count, np.float32)
    weights, around = np.empty(count, np.float32), np.empty((4, count), np.float32)
    arrivals = np.empty(count, np.float32)
    sixth, half, zero, most = np.float32(1 / 6), np.float32(0.5), np.float32(0), np.float32(stretch)
    for x in range(len(traces)):
        total = sums[0, rows[x]]
        fold = sums[1, rows[x]]
        slowness = slownesses[cmps[x]]
        taus = times[cmps[x]]
        moves = slowness[0] > 0
        heard = recorded[x]
        offset = offsets[x]
        start = starts[x]
        for n in range(traces.shape[1]):
            trace[n + 1] = traces[x, n]
        trace[0], trace[-2], trace[-1] = trace[1], trace[-3], trace[-3]
        for n in range(count):
            lag = offset * slowness[n]
            arrival = np.sqrt(taus[n] * taus[n] + lag * lag) if moves else taus[n]
            place = min(max(arrival - start, zero), last)
            weights[n] = (place == arrival - start) & ((not moves) | (arrival <= most * taus[n]))
            places[n] = whole = np.int32(place)
            fractions[n] = place - np.float32(whole)
            arrivals[n] = arrival
        _once_each(arrivals, weights)
        for n in range(count):
            at = places[n]
            weights[n] *= heard[at]
            for tap in range(4):
                around[tap, n] = trace[at + np.uint32(tap)]
        for n in range(count):
            a, b, c, d, u = around[0, n], around[1, n], around[2, n], around[3, n], fractions[n]
            bend, twist = half * (a + c) - b, sixth * (d - a) + half * (b - c)
            value = b + u * (half * (c - a) - twist + u * (bend + u * twist))
            total[n] += value if weights[n] else zero
            fold[n] += weights[n]


@kernel
def _once_each(arrivals: Array, weights: Array) -> None:
    """A fast rise in velocity folds the times over. Only the latest keeps its weight."""
    falls = 0
    for n in range(len(arrivals) - 1):
        falls += arrivals[n + 1] < arrivals[n]
    soonest = arrivals[-1]
    for n in range(len(arrivals) - 1 if falls else -1, -1, -1):
        soonest = min(soonest, arrivals[n])
        weights[n] *= arrivals[n] <= soonest
