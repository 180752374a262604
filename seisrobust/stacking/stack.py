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
        recorded = Gather(traces, offsets, self._dt).recorded
        where = offsets.astype(np.float32), (starts / self._dt).astype(np.float32)
        _add(
            traces, recorded, cmps, *where, self._taus, self._slownesses, self._stretch, self._sums
        )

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
    sums: Array,
) -> None:
    """By cubic interpolation."""
    arrivals, last = np.empty_like(times[0]), traces.shape[1] - 1
    sixth, half = np.float32(1 / 6), np.float32(0.5)
    for x in range(len(traces)):
        total, fold, slowness = sums[0, cmps[x]], sums[1, cmps[x]], slownesses[cmps[x]]
        taus, moves = times[cmps[x]], slowness[0] > 0
        for n in range(len(taus)):
            arrivals[n] = (
                np.sqrt(taus[n] ** 2 + (offsets[x] * slowness[n]) ** 2) if moves else taus[n]
            )
        for n in range(len(taus)):
            place = arrivals[n] - starts[x]
            if (moves and arrivals[n] > stretch * taus[n]) or not 0 <= place <= last:
                continue
            at = int(place)
            if recorded[x, at]:
                a, b = traces[x, max(at - 1, 0)], traces[x, at]
                c, d = traces[x, min(at + 1, last)], traces[x, min(at + 2, last)]
                u, bend, twist = (
                    place - np.float32(at),
                    half * (a + c) - b,
                    sixth * (d - a) + half * (b - c),
                )
                total[n] += b + u * (half * (c - a) - twist + u * (bend + u * twist))
                fold[n] += 1
