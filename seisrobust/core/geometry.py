"""Neighbours and grids, from trace positions of one or two coordinates."""

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask
from seisrobust.machine import require_memory
from seisrobust.points import nearest, on_lattice, spacing


def spacings(positions: Array) -> Array:
    """The usual step along each axis; for scattered points, the same along all."""
    steps = np.array([spacing(coordinate) for coordinate in positions.T])
    if positions.shape[1] > 2 or (positions.shape[1] == 2 and not on_lattice(positions)):
        steps[:] = np.median(nearest(positions, positions, 3)[0][:, -1]) or 1
    return steps


def neighbours(positions: Array, live: Array, count: int) -> Array:
    """For each trace, `count` live ones around it. Positions on a line must ascend."""
    sources = np.flatnonzero(live)
    if positions.shape[1] > 1:
        return sources[nearest(positions[live], positions, count)[1]]
    count = min(count, len(sources))
    first = np.clip(np.cumsum(live) - 1 - count // 2, 0, len(sources) - count)
    return sources[first[:, None] + np.arange(count)]


def counterparts(positions: Array, others: Array) -> tuple[Array, Mask]:
    """For each position, the nearest of `others`, and whether that is under a step away."""
    steps = spacings(positions)
    if positions.shape[1] > 1:
        apart, rows = nearest(others / steps, positions / steps, 1)
        return rows[:, 0], apart[:, 0] < 1
    order = np.argsort(others[:, 0], kind="stable")
    along = others[order, 0]
    rows = order[np.searchsorted((along[1:] + along[:-1]) / 2, positions[:, 0])]
    return rows, np.abs(others[rows] - positions)[:, 0] < steps


def cells(positions: Array, samples: int) -> tuple[Array, Array]:
    """A (line, trace) cell for each of some sorted positions, for transforms that need a grid.

    Traces follow one another, with empty cells for short gaps in an otherwise even spacing.
    """
    if positions.shape[1] == 2 and on_lattice(positions):
        lines, traces = (
            _steps(np.unique(each))[np.unique(each, return_inverse=True)[1]] for each in positions.T
        )
        if len(np.unique(lines * (traces.max() + 1) + traces)) == len(positions):
            cube = 40.0 * (lines.max() + 1) * (traces.max() + 1) * samples
            require_memory(cube, "the grid of this gather", "check --axis and --gather")
            return lines, traces
    along = _steps(positions[:, 0]) if positions.shape[1] == 1 else np.arange(len(positions))
    return np.zeros(len(positions), int), along


def origins(positions: Array, parts: list[Array]) -> list[tuple[int, int]]:
    """The cell of the whole gather at which the `cells` of each of its parts begin."""
    firsts = np.zeros((len(parts), 2), int)
    if positions.shape[1] == 1 or (positions.shape[1] == 2 and on_lattice(positions)):
        for axis in range(-positions.shape[1], 0):
            values = np.unique(positions[:, axis])
            at = np.searchsorted(values, [part[:, axis].min() for part in parts])
            firsts[:, axis] = _steps(values)[at]
    return [(int(line), int(trace)) for line, trace in firsts]


def is_uneven(positions: Array) -> bool:
    """Whether sorted positions on a line lie off any grid, with or without gaps in it."""
    steps = np.diff(np.unique(positions[:, 0])) / points.spacing(positions[:, 0])
    off_grid = np.abs(steps - steps.round().clip(1)) > 0.2
    return positions.shape[1] == 1 and off_grid.sum() > len(steps) / 4


def even_window(wanted: float, extent: int) -> int:
    """A window size that can overlap by half, and is no more than twice what it covers."""
    return 2 * max(min(round(wanted / 2), extent), 1) if extent > 1 else 1


def _steps(coordinate: Array) -> Array:
    steps = np.clip(np.round(np.diff(coordinate) / spacing(coordinate)), 1, 8)
    return np.concatenate([[0], np.cumsum(steps)]).astype(int)
