"""The smooth curve that a crooked line's midpoints follow."""

from typing import NamedTuple

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array

_MOST_CELLS, _MOST_FITTED = 1500, 20_000
_LONGER = 1.01  # times the straight line, from which a curve is worth following
_FINE = 16  # points of the curve in a cell


class Curve(NamedTuple):
    """Points, as east + i north, and their distances along it."""

    places: Array
    lengths: Array

    @classmethod
    def through(cls, nodes: Array) -> "Curve":
        from scipy.interpolate import CubicSpline  # slow to import

        chords = _lengths(nodes)
        at = np.linspace(0, chords[-1], _FINE * len(nodes))
        places = CubicSpline(chords, nodes, bc_type="natural")(at)
        return cls(places, _lengths(places))

    def turned(self, midpoints: Array) -> Array:
        """As distance along + i across. Past its ends it runs straight on."""
        near = points.nearest(_pairs(self.places), _pairs(midpoints), 1)[1][:, 0]
        return np.asarray(
            self.lengths[near] + (midpoints - self.places[near]) / self._headings[near]
        )

    def at(self, lengths: Array) -> Array:
        near = np.searchsorted(self.lengths, lengths).clip(max=len(self.lengths) - 1)
        return np.asarray(self.places[near] + (lengths - self.lengths[near]) * self._headings[near])

    @property
    def _headings(self) -> Array:
        return np.asarray(np.exp(1j * np.angle(np.gradient(self.places))))


def followed(midpoints: Array, width: float) -> Curve | None:
    """None if a straight line does as well, or if they lie in no strip of about that `width`."""
    some = midpoints[:: 1 + len(midpoints) // _MOST_FITTED]
    straight = some / points.heading(some - some.mean())
    if np.ptp(straight.imag) < width:
        return None
    while len(cells := _means(some, np.round(some / width))) > _MOST_CELLS:
        width *= 1.5
    if len(nodes := _longest_path(cells)) < 4:
        return None
    curve = Curve.through(nodes)
    for _ in range(3):  # each stretch moves to the mean of the midpoints beside it
        nodes = _means(some, np.round(curve.turned(some).real / width))
        if len(nodes) < 4:
            return None
        curve = Curve.through(nodes)
    turned = curve.turned(some)
    is_longer = np.ptp(turned.real) > _LONGER * np.ptp(straight.real)
    return curve if is_longer and turned.imag.std() < min(width, straight.imag.std()) / 2 else None


def _longest_path(cells: Array) -> Array:
    """Through the shortest tree that joins them."""
    from scipy.sparse import csgraph  # slow to import

    tree, end = csgraph.minimum_spanning_tree(np.abs(cells[:, None] - cells)), 0
    for _ in range(2):
        lengths, before = csgraph.dijkstra(tree, False, end, return_predecessors=True)
        end = int(lengths.argmax())
    path = [end]
    while before[path[-1]] >= 0:
        path.append(before[path[-1]])
    return np.asarray(cells[path])


def _means(places: Array, cells: Array) -> Array:
    which = np.unique(cells, return_inverse=True)[1]
    return (np.bincount(which, places.real) + 1j * np.bincount(which, places.imag)) / np.bincount(
        which
    )


def _lengths(places: Array) -> Array:
    return np.append(0, np.cumsum(np.abs(np.diff(places))))


def _pairs(places: Array) -> Array:
    return np.column_stack([places.real, places.imag])
