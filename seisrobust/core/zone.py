"""The part of a gather that a process may change."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask, ramp
from seisrobust.core.fft import fast_length
from seisrobust.core.gather import Gather
from seisrobust.core.spectrum import Spectrum

_SLOPE = 1.25  # ratio of the frequencies between which an edge fades: a third of an octave


class Zone(NamedTuple):
    """Its tapers lie inside it."""

    after: Array  # seconds, for each trace; infinite for one that lies outside
    before: Array
    hertz: tuple[float, float] | None = None

    @classmethod
    def whole(cls, traces: int) -> "Zone":
        return cls(np.full(traces, -np.inf), np.full(traces, np.inf))

    def take(self, rows: Array) -> "Zone":
        return self._replace(after=self.after[rows], before=self.before[rows])

    def holds(self, times: Array) -> Mask:
        return (times > self.after[:, None]) & (times < self.before[:, None])

    def part_of(self, removed: Array, gather: Gather) -> Array:
        """Of what a process would take from the gather. In time it fades over a period."""
        times, period = gather.times, Spectrum.of(gather).period
        depth = np.minimum(times - self.after[:, None], self.before[:, None] - times)
        if self.hertz:
            removed = _within(removed, gather.dt, *self.hertz)
        return removed * ramp(depth, 0, period)


def _within(traces: Array, dt: float, low: float, high: float) -> Array:
    length = fast_length(2 * traces.shape[1])
    hertz = np.fft.rfftfreq(length, dt)
    share = ramp(hertz, low, low * _SLOPE) if low else np.ones(len(hertz), np.float32)
    if high < 0.5 / dt:
        share *= ramp(hertz, high, high / _SLOPE)
    spectra = np.fft.rfft(traces, length) * np.sin(np.pi / 2 * share) ** 2
    return np.asarray(np.fft.irfft(spectra, length)[:, : traces.shape[1]], np.float32)
