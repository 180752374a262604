"""Normal moveout, and its way back."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array, least_from_then_on
from seisrobust.core.gather import Gather
from seisrobust.core.resampling import resampled

# NMO stretch, as a ratio of lengths, beyond which nothing is modelled.
MOST_STRETCH = 2
STACK_STRETCH = 1.5  # arrival over zero-offset time, beyond which a stack or a scan is muted


class Moveout:
    """`picks` are rows of time and RMS velocity."""

    def __init__(self, gather: Gather, picks: Array) -> None:
        self._gather, self._index = gather, np.arange(gather.samples.shape[1])
        self._picks = picks
        taus = gather.start + self._index * gather.dt
        arrivals = np.hypot(taus, gather.positions / np.interp(taus, *picks.T))
        self._at = (arrivals - gather.start) / gather.dt
        gentle = (np.gradient(self._at, axis=1) > 1 / MOST_STRETCH) & (taus >= 0)
        # A fast rise in velocity folds the times over, and each may be used only once.
        later = least_from_then_on(self._at)
        nearest = self._at.round().clip(0, len(taus) - 1).astype(int)
        recorded = np.take_along_axis(gather.recorded, nearest, 1) & (self._at <= len(taus) - 1)
        last_steep = len(taus) - (~gentle[:, ::-1]).argmax(axis=1) - len(taus) * gentle.all(axis=1)
        self._kept = (self._index >= last_steep[:, None]) & (self._at <= later) & recorded

    def arrivals(self, tau: float) -> Array:
        """On each trace, of a primary that has this time at zero offset."""
        return np.hypot(tau, self._gather.positions[:, 0] / np.interp(tau, *self._picks.T))

    def corrected(self) -> Gather:
        return replace(self._gather, samples=resampled(self._gather.samples, self._at) * self._kept)

    def undone(self, traces: Array) -> Array:
        at = np.full(traces.shape, -np.inf)
        for row, arrivals, kept in zip(at, self._at, self._kept, strict=True):
            if kept.any():
                row[:] = np.interp(self._index, arrivals[kept], self._index[kept], -np.inf, -np.inf)
        return resampled(traces * self._kept, at) * np.isfinite(at)
