"""Whether a gather bears out the velocities that were given for it."""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather, normalised
from seisrobust.points import FOOT
from seisrobust.stacking.moveout import MOST_STRETCH
from seisrobust.stacking.stack import Stack

NO_MOVEOUT = np.array([[0, 1e30]])
_FLATTER, _FLAT = 1.5, 0.02  # ratio of semblances, and the least, for a warning
_OTHER_UNIT = "the velocities would flatten it better in the other of feet and metres"
_RIVALS = {
    FOOT: _OTHER_UNIT,
    1 / FOOT: _OTHER_UNIT,
    1e9: "it is flatter as it is than with these velocities; if it already has NMO, give none",
}


def flatness(gather: Gather, picks: Array) -> float:
    """The semblance after NMO, of traces that are clipped so that all events have a say."""
    count, samples = gather.samples.shape
    starts = np.full(count, gather.start)
    stack = Stack(samples, gather.dt, starts[:1], [picks], MOST_STRETCH)
    one_cmp = np.zeros(count, np.intp)
    traces = stack.corrected(normalised(gather).samples, one_cmp, gather.positions[:, 0], starts)
    traces = traces.clip(-1, 1)
    own, others = np.sum(traces**2, axis=0), np.count_nonzero(traces, axis=0) - 1
    return float(np.sum(traces.sum(axis=0) ** 2 - own) / max(own @ others, 1))


def doubts(tried: Sequence[tuple[Gather, Array]]) -> list[str]:
    """Of gathers with their picks. Their positions are offsets."""
    given, *rivals = (
        sum(flatness(gather, picks * [1, scale]) for gather, picks in tried) / max(len(tried), 1)
        for scale in (1, *_RIVALS)
    )
    is_beaten = max(rivals) > max(_FLATTER * given, _FLAT)
    return [[*_RIVALS.values()][int(np.argmax(rivals))]] * is_beaten
