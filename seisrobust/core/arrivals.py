"""What became of each trace's own arrivals, going by the traces beside it."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core import geometry
from seisrobust.core.envelope import Envelope, change
from seisrobust.core.gather import Gather
from seisrobust.core.power import NEIGHBOURS, quiet_power
from seisrobust.core.shot import Shot
from seisrobust.kernels.ranks import median_among

_STRONG = 0.1  # of a trace's strongest arrival, from which others count as much
_LOST = 0.5  # share of a trace's own arrivals that is gone, from which they count as lost
_AUDIBLE = 10  # times a trace's ambient power, under which it has no arrivals to lose
_RANGE = 1e-4  # of a trace's greatest power, down to which its decay is compared
_UNLIKE = 3  # times the usual difference between a trace's decay and that of its neighbours


def lost_arrivals(gather: Gather, result: Array) -> Mask:
    """The traces that lost what had risen above their ambient noise, and their neighbours share."""
    recorded = gather.recorded[gather.live]
    shot = Shot.of(gather)
    # Changes over half of the shot's period, since swell may be on all the neighbours too.
    lag = max(round(0.5 / (shot.hertz * gather.dt)), 1)
    given = change(gather.samples[gather.live], lag)
    left = change(result[gather.live], lag)
    before = Envelope.of(given, recorded)
    # What the two share is the trace's own, whether noise or a poor fit was taken from it.
    kept = (
        Envelope.of(given + left, recorded).power - Envelope.of(given - left, recorded).power
    ) / 4
    arrivals = np.minimum(before.passing, before.power)
    shared = quiet_power(arrivals[None], _neighbours(gather, NEIGHBOURS))[0]
    own = np.minimum(arrivals, shared * shot.allowance[:, None])
    peaks = own.max(axis=1, keepdims=True)
    gain = 1 / (own + _STRONG * peaks)
    gone = np.sum(gain * np.clip(own - kept, 0, own), axis=1) / np.sum(gain * own, axis=1)
    is_audible = peaks[:, 0] > _AUDIBLE * before.quiet
    is_lost = np.zeros(len(result), bool)
    is_lost[gather.live] = is_audible & (gone > _LOST)
    return is_lost


def unlike_neighbours(gather: Gather, result: Array) -> Mask:
    """The traces of a result whose power rises and falls at other times than their neighbours'."""
    power = Envelope.of(result[gather.live], gather.recorded[gather.live]).power
    levels = np.log(np.maximum(power, _RANGE * power.max(axis=1, keepdims=True)))
    apart = levels - median_among(levels[None], _neighbours(gather, 5))[0]
    distances = np.abs(apart - np.median(apart, axis=1, keepdims=True)).mean(axis=1)
    is_unlike = np.zeros(len(result), bool)
    is_unlike[gather.live] = distances > max(_UNLIKE * np.quantile(distances, 0.6), np.log(2))
    return is_unlike


def _neighbours(gather: Gather, count: int) -> Array:
    """Among the live traces. A cube's are sought along its last axis, on which shots follow."""
    positions = gather.positions[gather.live] / geometry.spacings(gather.positions)
    positions[:, :-1] *= count
    return geometry.neighbours(positions, np.ones(len(positions), bool), count)
