"""Spacing and nearness of points."""

from collections.abc import Iterator

import numpy as np

from seisrobust.arrays import Array, lower_median

FOOT = 0.3048  # metres


def heading(vectors: Array) -> complex:
    """The unit step along the line that east + i north `vectors` lie nearest, either way."""
    return complex(np.exp(0.5j * np.angle(np.sum(vectors**2))))


def spacing(coordinate: Array) -> float:
    """The usual step between distinct values."""
    steps = np.diff(np.sort(coordinate))
    steps = steps[steps > 0]
    return float(lower_median(steps)) if len(steps) else 1.0


def is_one_point(positions: Array) -> bool:
    return not (positions != positions[:1]).any()


def on_lattice(positions: Array) -> bool:
    """Whether points of a plane share their coordinates, as inlines and crosslines do."""
    return len(np.unique(positions[:, 0])) * len(np.unique(positions[:, 1])) <= 25 * len(positions)


def nearest(among: Array, to: Array, count: int) -> tuple[Array, Array]:
    """Distances and indices of the `count` points `among` that are nearest `to` each point."""
    from scipy.spatial import KDTree  # slow to import, and most jobs are 2D

    return KDTree(among).query(to, list(range(1, min(count, len(among)) + 1)))


def clusters(positions: Array, members: Array, most: int) -> Iterator[Array]:
    """`members` halved across their longest extent, until no part has more than `most`."""
    if len(members) <= most:
        yield from [members] * bool(len(members))
        return
    along = positions[members, positions[members].std(axis=0).argmax()]
    for half in np.array_split(members[np.argsort(along, kind="stable")], 2):
        yield from clusters(positions, half, most)
