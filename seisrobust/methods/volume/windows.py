"""Windows along three or four axes: a block of wanted traces, and the live ones around it."""

from collections.abc import Iterator

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask
from seisrobust.gather.traces import Gather
from seisrobust.methods.base import Domain

_INSIDE = 0.7  # share of a window's sources that may lie in its block: more is faster and worse
_BLOCK = 3  # times the sources, the most traces in a block: more is faster and worse
_FEWEST = 8  # sources, whatever is set: fewer cannot fix four slownesses
_SEARCHED = 6  # times the sources, among which they are chosen: more is slower


def window_traces(gather: Gather, domain: Domain, usual: int) -> int:
    """The live traces in a window."""
    if domain.window != "none" and domain.window.traces != "auto":
        usual = max(
            round(domain.window.traces ** gather.positions.shape[1] * gather.live.mean()), _FEWEST
        )
    return int(min(usual, gather.live.sum()))


def windows(gather: Gather, wanted: Mask, size: int) -> Iterator[tuple[Array, Array]]:
    """Sources, the most central first, and targets."""
    positions, live = gather.positions, np.flatnonzero(gather.live)
    core = np.flatnonzero(wanted | gather.live & gather.is_wanted)
    most = round(size * min(_INSIDE / gather.live[core].mean().clip(1e-3), _BLOCK))
    for block in points.clusters(positions, core, most):
        if len(targets := block[wanted[block]]):
            central = np.linalg.norm(positions[live] - positions[targets].mean(axis=0), axis=1)
            near = np.argsort(central, kind="stable")[: _SEARCHED * size]
            outside = points.nearest(positions[targets], positions[live[near]], 1)[0][:, 0]
            best = np.argsort(outside + central[near] / 2, kind="stable")[:size]
            yield live[near[np.sort(best)]], targets
