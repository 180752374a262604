"""Shots laid out on grids, with room around them, for filters that work across shots."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array, Mask, spread_over

_APART = 9  # empty lines or stations that part two patches: nearer shots still help each other
_RUN = 64  # adjacent shots in a sample
_SAMPLED_SHOTS, _SAMPLED_SHARE = 180, 0.2  # the least that is sampled


@dataclass(frozen=True)
class Patch:
    cells: slice  # of the array that holds every patch
    live: Mask  # (lines, stations)

    def of(self, cells: Array) -> Array:
        """A view of this patch as (lines, stations, samples)."""
        return cells[self.cells].reshape(*self.live.shape, -1)


def lay_out(
    lines: Array, stations: Array, margins: tuple[int, int, int]
) -> tuple[list[Patch], Array]:
    """The patches, and each shot's cell. `margins` are the empty lines before and after a patch,
    and the empty stations at each end."""
    patches: list[Patch] = []
    cells, first = np.empty(len(lines), np.int64), 0
    for shots in _parted(np.column_stack([lines, stations]), np.arange(len(lines))):
        line, station = lines[shots] - lines[shots].min(), stations[shots] - stations[shots].min()
        before, after = margins[:2] if line.any() else (0, 0)
        live = np.zeros((before + line.max() + 1 + after, station.max() + 1 + 2 * margins[2]), bool)
        at = np.ravel_multi_index((line + before, station + margins[2]), live.shape)
        live.flat[at], cells[shots] = True, first + at
        patches.append(Patch(slice(first, first + live.size), live))
        first += live.size
    return patches, cells


def adjacent(patches: list[Patch], cells: Array) -> Array:
    """Pairs of shots that lie side by side, along a line or across the lines."""
    grids = _shot_grids(patches, cells)
    pairs = np.concatenate([
        np.column_stack([grid[:-1].ravel(), grid[1:].ravel()])
        for grid in grids + [grid.T for grid in grids]
    ])  # fmt: skip
    return pairs[pairs.min(axis=1) >= 0]


def along_lines(patches: list[Patch], cells: Array, count: int) -> Array:
    """For each shot, the `count` around it on its line, which is mirrored at its ends."""
    around = np.empty((len(cells), count), np.int64)
    for line in (line for grid in _shot_grids(patches, cells) for line in grid):
        if len(shots := line[line >= 0]):
            mirrored = np.pad(shots, count // 2, "symmetric")
            around[shots] = np.lib.stride_tricks.sliding_window_view(mirrored, count)
    return around


def sampled_runs(patches: list[Patch], cells: Array) -> Array:
    """Rows of adjacent shots from all over the lines, with −1 where there is none."""
    runs = [
        np.pad(run, (0, _RUN - len(run)), constant_values=-1)
        for grid in _shot_grids(patches, cells)
        for line in grid
        if len(held := np.flatnonzero(line >= 0))
        for run in np.array_split(line[held[0] : held[-1] + 1], 1 + np.ptp(held) // _RUN)
    ]
    share = max(_SAMPLED_SHOTS / len(cells), _SAMPLED_SHARE)
    return np.array(runs)[spread_over(len(runs), math.ceil(share * len(runs)))]


def _shot_grids(patches: list[Patch], cells: Array) -> list[Array]:
    """The shot in each cell, or −1."""
    shot_in = np.full((patches[-1].cells.stop, 1), -1)
    shot_in[cells, 0] = np.arange(len(cells))
    return [patch.of(shot_in)[..., 0] for patch in patches]


def _parted(places: Array, shots: Array) -> Iterator[Array]:
    for along in places[shots].T:
        order = np.argsort(along, kind="stable")
        if len(gaps := np.flatnonzero(np.diff(along[order]) > _APART)):
            for part in np.split(shots[order], gaps + 1):
                yield from _parted(places, part)
            return
    yield shots
