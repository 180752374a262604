"""The spectrum of ambient noise, which a record shows before the shot arrives.

A gain changes the level of that noise, but not its colour. So what has another colour is the
shot's, however scattered it is, and though a gain has made it no stronger than the noise.
"""

import math
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, spread_over
from seisrobust.core.gather import Gather
from seisrobust.core.short_time import sine_taper
from seisrobust.denoising.ambient import within_ambient

_VOTERS = 64  # traces that tell the colour: more only take longer
_ONE_COLOUR = math.log(2)  # the median power over the mean, among traces of one colour
_TINY = np.float32(1e-12)


@dataclass(frozen=True)
class Colour:
    shares: Array  # of the noise's power, by frequency
    leeway: float  # times its share that a frequency may have, which grows as traces differ

    @classmethod
    def of(cls, gather: Gather, ambient: Array, length: int) -> "Colour":
        """For windows of `length` samples. `ambient` has each live trace's power when quiet."""
        some = spread_over(len(ambient), _VOTERS)
        trios = np.flatnonzero(gather.live).take([some - 1, some, some + 1], mode="clip")
        power = _first_power(gather, trios, length)
        # Where the shot has arrived already, its peaks are cut off.
        power = within_ambient(power[..., None], ambient[some])[..., 0] + _TINY
        shares = power / power.sum(axis=0)
        agreement = min(float(np.median(shares, axis=1).sum()), _ONE_COLOUR)
        return cls(shares.mean(axis=1), 1 / agreement**2)

    def most_within(self, power: Array) -> Array:
        """The most such noise that `power` can hold. Its first axis is frequency."""
        # A harmonic mean follows the frequencies to which the shot has added least.
        level = 1 / np.tensordot(self.shares**2, 1 / (power + _TINY), 1)
        return np.multiply.outer(self.leeway * self.shares, level)


def _first_power(gather: Gather, trios: Array, length: int) -> Array:
    """By frequency, of the first samples that each middle trace recorded.

    A stack or a cut record begins with reflections. So noise is at most the scatter between traces.
    """
    taper = sine_taper(length // 2)  # short, to end before most first breaks
    firsts, _ = gather.mute_bounds
    times = firsts[trios[1], None] + np.arange(len(taper))
    times = np.minimum(times, gather.samples.shape[1] - 1)
    starts = gather.samples[trios[..., None], times]
    before, middle, after = np.fft.rfft(starts * taper, length) / np.linalg.norm(taper)
    scatter = (2 * middle - before - after) / math.sqrt(6)  # as strong as the noise of one trace
    amplitudes = np.minimum(np.abs(middle), np.abs(scatter))
    return np.asarray(amplitudes.T**2)
