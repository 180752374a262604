"""Where a gather has more power than its shot accounts for, by frequency, trace and time window.

A trace is expected to have its neighbours' power, and more for its coupling and beside the source.
Evidence of noise begins at a margin above that, and grows by degrees.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask, ramp
from seisrobust.core.averages import largest_near
from seisrobust.core.power import SignalPower
from seisrobust.core.shot import Shot
from seisrobust.kernels.ranks import median_among, ranked_among

NEGLIGIBLE = 0.01  # of the strongest frequency at that time and place
LOWER = 1 / 6  # quantile of some traces, that noise has spared
_ABOVE_SWELL = 2  # times the threshold at higher frequencies, where coupling varies most
CHANCE = 1.5  # times by which two estimates of one power typically differ
_COUPLING = 2  # times its neighbours' amplitude, that a trace may owe to its coupling alone
_GROWS = 400  # times by which a trace beside the source may gain on its neighbours with time
_BAD = 0.5, 1  # shares of its record with evidence, over which a trace becomes a bad one
_REACH = 4, 2  # frequencies and windows around the evidence, in which weaker noise is sought


class Expected(NamedTuple):
    power: Array  # that the shot should have
    margin: Array  # by frequency: times that power, from which there is evidence of noise


class Powers(NamedTuple):
    signal: Array
    noise: Array
    least: Array  # that the noise can be: what lasts through the record
    most: Array  # likewise: the strongest for which there is evidence nearby


def sureness(over_margin: Array | float) -> Array:
    """Evidence begins at a margin, and is whole at twice that."""
    return ramp(over_margin, 1, 2)


def scatter(one: Array, other: Array, quantile: float) -> float:
    """How much more two estimates of the shot's power differ than chance alone would make them."""
    higher = np.maximum(one[:, ::3], other[:, ::3])
    lower = np.minimum(one[:, ::3], other[:, ::3])
    matters = higher >= NEGLIGIBLE**2 * np.median(one.max(axis=(0, 2)))
    if not matters.any():
        return 1
    ratio = np.quantile(higher[matters] / lower[matters], quantile)
    return float(np.clip(ratio / CHANCE, 1, 1000))  # the bound keeps its square within float32


def from_neighbours(
    power: Array, shot: Shot, upper: SignalPower, low: Mask, neighbours: Array, threshold: float
) -> Expected:
    """Frequencies that are `low` lie in the swell's band, and `upper` was measured above it."""
    usual = median_among(power, neighbours)
    lower = ranked_among(power[upper.band], neighbours, int(LOWER * neighbours.shape[1]))
    unevenness = scatter(usual[upper.band], lower, 0.5)
    margin = threshold * unevenness**2 * np.where(low, 1, _ABOVE_SWELL)
    expected = usual * _coupling(upper.by_window, neighbours)
    near = shot.allowance > 1
    # What the source adds is there from time zero, so it does not grow far beyond what it was.
    so_far = np.minimum.accumulate(np.maximum(power[:, near] / usual[:, near], 1), axis=2)
    expected[:, near] *= np.minimum(shot.allowance[near, None], _GROWS * so_far)
    # A gain hides the source, so that any trace may be beside it at early times. The root is
    # enough for that, and leaves early bursts in sight.
    expected[~low] /= np.sqrt(shot.rise_by_window(power.shape[2]))
    return Expected(expected, margin.astype(np.float32)[:, None, None])


def split_power(power: Array, signal: Array, expected: Expected, neighbours: Array) -> Powers:
    """`signal` is the `power`, less any noise that is already known."""
    limit = expected.power * expected.margin + NEGLIGIBLE * expected.power.max(axis=0)
    sure = sureness(signal / limit)

    # Weaker noise is sought around the evidence, and at all lower frequencies.
    most = largest_near(power - signal + sure * signal, *_REACH)
    for above, below in pairwise(most[::-1]):
        np.maximum(below, above, out=below)
    # On a trace that is noisy nearly throughout, the noise lies under the strong arrivals too.
    is_bad = ramp(sure.mean(axis=2).max(axis=0), *_BAD)
    least = _own_floor(power, neighbours) * is_bad[:, None]
    most = np.maximum(most, 4 * least)

    noise = np.clip(power - np.minimum(signal, CHANCE * expected.power), least, most)
    signal = np.maximum(power - noise, np.minimum(signal, expected.power))
    return Powers(signal, noise, least, most)


def _own_floor(power: Array, neighbours: Array) -> Array:
    """What a channel holds at all times, and its neighbours do not."""
    floor = np.sort(power, axis=2)[..., power.shape[2] // 4, None]
    return np.maximum(floor - CHANCE * median_among(floor, neighbours), 0)


def _coupling(level: Array, neighbours: Array) -> Array:
    """By trace and window, how much stronger the shot is on a trace than on its neighbours."""
    level = np.maximum(level - 2 * _own_floor(level[None], neighbours)[0], np.float32(1e-14))

    def over_neighbours(values: Array) -> Array:
        return np.clip(values / median_among(values[None], neighbours)[0], 1, _COUPLING)

    return over_neighbours(level) * over_neighbours(level.mean(axis=1, keepdims=True))
