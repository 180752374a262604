"""Windows of traces at any positions, and spans of time.

`cover` overlaps its windows, and blends their results. Along three or four axes that would solve
each trace many times over, so `blocks` share the traces out instead. Transforms on a regular grid
have their frames in `short_time` and `windowed_fourier`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from seisrobust import points
from seisrobust.arrays import Array, Mask
from seisrobust.core.gather import Gather
from seisrobust.sections import Auto, Positive, Section

_INSIDE = 0.7  # share of a window's sources that may lie in its block
_BLOCK = 3  # times the sources, the most traces in a block
_SEARCHED = 6  # times the sources, among which they are chosen


class WindowSize(Section, frozen=True):
    traces: Annotated[int, Meta(ge=2, le=10**9)] | Auto = "auto"
    seconds: Positive | Auto = "auto"


Windowing = WindowSize | Literal["none"]


@dataclass(frozen=True)
class Window:
    """Is fitted to the live traces `sources` and predicts `targets`, with these weights."""

    sources: Array
    targets: Array
    weights: Array


def cover(positions: Array, live: Mask, size: int, overlap: float = 2.5) -> list[Window]:
    """Windows of `size` live traces. On a line, whose positions ascend, `overlap` hold each."""
    size = min(size, int(live.sum()))
    is_line = positions.shape[1] == 1
    windows = _along_line(live, size, overlap) if is_line else _over_plane(positions, live, size)
    total = np.zeros(len(positions))
    for window in windows:
        total[window.targets] += window.weights
    return [
        Window(each.sources, each.targets, (each.weights / total[each.targets]).astype(np.float32))
        for each in windows
    ]


def _along_line(live: Mask, size: int, overlap: float) -> list[Window]:
    sources = np.flatnonzero(live)
    rank = np.interp(np.arange(len(live)), sources, np.arange(len(sources)))
    spare = len(sources) - size
    places = np.linspace(0, spare, 1 + math.ceil(overlap * spare / size))
    firsts = np.unique(places.round().astype(int))
    starts = np.searchsorted(rank, firsts)
    stops = np.searchsorted(rank, firsts + size - 1, side="right")
    windows = []
    for first, start, stop in np.column_stack([firsts, starts, stops]).tolist():
        weights = np.sin(np.pi / size * (rank[start:stop] - (first - 0.5))) ** 2
        windows.append(Window(sources[first : first + size], np.arange(start, stop), weights))
    return windows


def _over_plane(positions: Array, live: Mask, size: int) -> list[Window]:
    """Centre a round window on each trace, in turn, that is not yet near the middle of one."""
    sources, windows = np.flatnonzero(live), []
    served = np.zeros(len(positions), bool)
    while not served.all():
        waiting = int(np.argmin(served))
        centre = positions[waiting]
        for _ in range(2):  # the second pass moves in from an edge, to the middle of the traces
            distance = np.linalg.norm(positions - centre, axis=1)
            nearest = np.sort(sources[np.argsort(distance[sources], kind="stable")[:size]])
            radius = 1.1 * distance[nearest].max() + 1e-9
            centre = (positions[waiting] + positions[nearest].mean(axis=0)) / 2
        targets = np.flatnonzero((distance < radius) | (np.arange(len(live)) == waiting))
        weights = np.cos(np.pi / 2 * np.minimum(distance[targets] / radius, 0.99)) ** 2
        windows.append(Window(nearest, targets, weights))
        served |= distance < 0.7 * radius
        served[waiting] = True
    return windows


def tapered(count: int, size: int) -> list[tuple[slice, Array]]:
    """Spans of `size` out of `count` that overlap by at least half, each with its taper."""
    windows = cover(np.arange(count)[:, None], np.ones(count, bool), size, overlap=2)
    return [(slice(each.targets[0], each.targets[-1] + 1), each.weights) for each in windows]


def window_size(traces: int, seconds: float) -> dict[str, float | str]:
    """Under the names of its settings."""
    return {"window.traces": traces, "window.seconds": seconds}


def blocks(gather: Gather, wanted: Mask, size: int) -> Iterator[tuple[Array, Array]]:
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
