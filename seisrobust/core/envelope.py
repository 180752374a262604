"""The power of traces over time, and what it tells of the noise under their arrivals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from seisrobust.arrays import Array, Mask, least_from_then_on
from seisrobust.core.gather import Gather
from seisrobust.kernels.products import block_sums
from seisrobust.kernels.smoothing import smooth

_BLOCKS = 48  # into which a record is cut, to follow its power in time
_SHORTEST = 8  # samples in a block
QUIET = 0.1  # share of a trace's blocks that hold only ambient noise
DIPS = 10  # times that such noise may dip; a deeper lull is the time before the first break
_ARRIVED = 4  # times the ambient power, above which a block holds an arrival
_LEAST = 1e-4  # of the usual ambient power, that counts as an arrival in any block
_LATE = 0.75  # of a record, from where a shot has died down
_CROSSINGS = 4  # times the moveout of its first breaks, if that is sooner
_RISE = 3  # exponent of time, by which a gain raises the noise's power until then
_LULLS = 100  # blocks into which a record is cut, to find the brief lull that a short AGC leaves
_CHANCE_LULL = 2  # times by which the lulls of steady noise may differ
_TINY = 1e-14


@dataclass(frozen=True)
class Envelope:
    power: Array  # by trace and block of time
    is_heard: Mask  # the blocks that lie outside the mutes

    @classmethod
    def of(cls, traces: Array, recorded: Mask, lag: int = 0, times: int = 0) -> "Envelope":
        """Of the traces, after their change over a `lag` has been taken so many `times`."""
        size = max(traces.shape[1] // _BLOCKS, _SHORTEST)
        sums = _by_block(traces, recorded, size, lag, times)
        energies, counts = (smooth(each[None], 1, 0.5)[0] for each in sums)
        power = energies / np.maximum(counts, 1) + np.float32(_TINY)
        return cls(power, counts > size / 2)

    @cached_property
    def quiet(self) -> Array:
        """The power of each trace's quietest blocks."""
        loudest = self.power.max(axis=1, keepdims=True)
        ranked = np.sort(np.where(self.is_heard, self.power, loudest))
        ranks = (QUIET * self.is_heard.sum(axis=1)).astype(int)
        quiet = ranked[np.arange(len(ranked)), ranks]
        return np.asarray(np.minimum(quiet, DIPS * ranked[:, :2].max(axis=1)))

    @cached_property
    def quietest(self) -> Array:
        """What the quietest traces have then."""
        return np.asarray(np.quantile(self.quiet, QUIET))

    def without_gain(self) -> "Envelope":
        """A gain shows as a rise of the level that the quietest traces never fall under again."""
        floor = least_from_then_on(np.quantile(self.power, [QUIET], axis=0))
        gain = np.maximum(floor / self.quietest, 1)
        return Envelope(self.power / gain.astype(np.float32), self.is_heard)

    @property
    def arrivals(self) -> Array:
        """The power above the ambient noise. A little always counts, for records with no quiet."""
        return self._above(self.quiet[:, None])

    @property
    def passing(self) -> Array:
        """The arrivals that die down again. Noise under a gain only grows."""
        return self._above(np.maximum(self.quiet[:, None], least_from_then_on(self.power)))

    def _above(self, noise: Array) -> Array:
        return np.maximum(self.power - _ARRIVED * noise, _LEAST * np.median(self.quiet))


def _by_block(traces: Array, recorded: Mask, size: int, lag: int = 0, times: int = 0) -> Array:
    """The energies, and the counts of recorded samples."""
    traces = np.ascontiguousarray(traces, np.float32)
    return block_sums(traces, np.ascontiguousarray(recorded), size, lag, times)


def beside_silence(traces: Array, gather: Gather) -> Array:
    """The power of the samples at the edges of each trace's inner runs of zeros, or infinity.

    Integer samples fade to zero where there is no noise, and such a run is no gap in the record.
    """
    power = np.full(len(traces), np.inf, np.float32)
    first, stop = gather.mute_bounds
    for row in np.flatnonzero(gather.recorded.sum(axis=1) < stop - first):
        inside = np.s_[row, first[row] : stop[row]]
        edges = np.flatnonzero(np.diff(gather.recorded[inside]))
        edges[1::2] += 1
        power[row] = np.mean(traces[inside][edges] ** 2) + _TINY
    return power


def late_scatter(traces: Array, recorded: Mask) -> float:
    """The least power by which most traces differ from the two beside them, late in the record.

    A stack has no source, and a gain hides it. Then the quiet at early times says nothing of noise.
    """
    if len(traces) < 3:
        return 0
    late = np.s_[:, int(_LATE * traces.shape[1]) :]
    bends = Envelope.of(np.diff(traces[late], 2, axis=0), recorded[late][1:-1])
    return float(np.quantile(bends.quiet, 0.25)) / 6  # the variance of a second difference


def noise_rise(traces: Array, recorded: Mask, ambient: Array) -> Array:
    """A gain lifts the noise with time, from what it is in the lull before the first breaks."""
    samples = traces.shape[1]
    size = max(samples // _LULLS, _SHORTEST)
    energies, counts = _by_block(traces, recorded, size)
    power = energies / np.maximum(counts, 1)
    levels = np.where(counts > size / 2, power / ambient[:, None], 1)
    early, late = np.array_split(levels, 2, axis=1)
    # Steady noise has lulls by chance, but they are as deep in the later half of a record.
    depth = _CHANCE_LULL * _lull(early) / _lull(late)
    # A gain also moves the noise ahead of the first breaks. The water over a stack stays level.
    first_breaks = _ends_of_lulls(early)
    halfway = np.take_along_axis(early, first_breaks // 2, axis=1)
    ahead = np.maximum(early[:, :1], halfway) + _TINY
    least = max(depth, DIPS * _lull(early / ahead))

    moveout = size * np.ptp(np.quantile(first_breaks, [QUIET, 1 - QUIET]))
    died_down = np.clip(_CROSSINGS * moveout, 1, _LATE * samples)
    times = np.arange(1, samples + 1) / died_down
    rise = np.maximum(times**_RISE, least)
    return np.minimum(rise, 1).astype(np.float32)


def _ends_of_lulls(levels: Array) -> Array:
    """A column with each trace's last block that is far under its ambient noise, or zero."""
    is_lull = levels < 1 / DIPS
    blocks = np.arange(levels.shape[1])
    return np.asarray(np.max(is_lull * blocks, axis=1, keepdims=True))


def _lull(levels: Array) -> float:
    return float(np.quantile(levels.min(axis=1, initial=1), QUIET)) + _TINY


def change(traces: Array, lag: int) -> Array:
    change = np.zeros_like(traces)
    np.subtract(traces[:, lag:], traces[:, :-lag], out=change[:, lag:])
    return change
