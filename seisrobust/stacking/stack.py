"""NMO, a stretch mute and the mean of the live traces, in one pass."""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather
from seisrobust.kernels.nmo import add_corrected


class Stack:
    """Of some CMPs, each with its first time and its `picks`: rows of time and RMS velocity.

    With no picks, the traces already have NMO, and are not muted.
    """

    def __init__(
        self, samples: int, dt: float, starts: Array, picks: Sequence[Array], stretch: float
    ) -> None:
        self._dt = dt
        self._stretch = float(stretch)
        times = starts[:, None] + dt * np.arange(samples)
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
        add_corrected(
            traces, recorded, *where, self._taus, self._slownesses, self._stretch, rows, sums
        )

    @property
    def folds(self) -> Array:
        return np.asarray(self._sums[1].max(axis=1))

    @property
    def traces(self) -> Array:
        return np.asarray(self._sums[0] / self._sums[1].clip(1))
