"""Spacing and nearness of points on a line or a plane."""

import numpy as np

from seisrobust.arrays import Array


def spacing(coordinate: Array) -> float:
    """The usual step between distinct values."""
    steps = np.diff(np.unique(coordinate))
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else 1.0


def is_one_point(positions: Array) -> bool:
    return not (positions != positions[:1]).any()


def on_lattice(positions: Array) -> bool:
    """Whether points of a plane share their coordinates, as inlines and crosslines do."""
    return len(np.unique(positions[:, 0])) * len(np.unique(positions[:, 1])) <= 25 * len(positions)


def nearest(among: Array, to: Array, count: int) -> tuple[Array, Array]:
    """Distances and indices of the `count` points `among` that are nearest `to` each point."""
    from scipy.spatial import KDTree  # slow to import, and most jobs are 2D

    return KDTree(among).query(to, list(range(1, min(count, len(among)) + 1)))
