"""The parts of a survey that are finely sampled along one or two directions, and far from the rest.

On an orthogonal survey these are the cross-spreads: one shot line into one receiver line.
"""

from collections.abc import Iterator

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask

_LINK = 1.6  # spacings, within which traces are of one sheet: lines must lie further apart
_THICK = 0.4  # spacings, the most deviation of positions across a sheet
_FEWEST_LIVE, _LEAST_SHARE = 12, 0.25  # of a sheet's traces, for it to be solved alone


def sheets(positions: Array, live: Mask) -> Iterator[tuple[Array, Array]]:
    """The rows of each and their positions within it, sorted by those."""
    from scipy.sparse import coo_array  # slow to import
    from scipy.sparse.csgraph import connected_components

    apart, near = points.nearest(positions, positions, 9)
    spacing = float(np.median(apart[:, min(4, len(positions) - 1)]))
    first, rank = np.nonzero(apart <= _LINK * spacing)
    links = coo_array((np.ones(len(first)), (first, near[first, rank])), (len(live),) * 2)
    labels = connected_components(links, directed=False)[1]
    counts = np.bincount(labels, live)
    for label in np.flatnonzero(
        counts >= np.maximum(_FEWEST_LIVE, _LEAST_SHARE * np.bincount(labels))
    ):
        rows = np.flatnonzero(labels == label)
        centred = positions[rows] - positions[rows].mean(axis=0)
        variances, directions = np.linalg.eigh(centred.T @ centred / len(rows))
        is_long = variances > (_THICK * spacing) ** 2
        if 1 <= is_long.sum() <= 2:
            within = (centred @ directions[:, is_long] / spacing).round(2) * spacing
            order = np.lexsort(within.T[::-1])
            yield rows[order], within[order]
