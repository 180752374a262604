"""Overlapping panels of a few live traces each, and the plane waves that cross them."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from seisrobust.arrays import Array, Mask


@dataclass(frozen=True)
class Panel:
    """Is fitted to the live traces `sources` and predicts `targets`, with these weights.

    A trace's weights sum to one over the panels.
    """

    sources: Array
    targets: Array
    weights: Array


def cover(positions: Array, live: Mask, size: int) -> list[Panel]:
    """Panels of `size` live traces that reach every trace. Positions on a line must ascend."""
    size = min(size, int(live.sum()))
    panels = (_along_line if positions.shape[1] == 1 else _over_plane)(positions, live, size)
    total = np.zeros(len(positions))
    for panel in panels:
        total[panel.targets] += panel.weights
    return [
        Panel(each.sources, each.targets, (each.weights / total[each.targets]).astype(np.float32))
        for each in panels
    ]


def _along_line(positions: Array, live: Mask, size: int) -> list[Panel]:
    sources = np.flatnonzero(live)
    rank = np.interp(np.arange(len(live)), sources, np.arange(len(sources)))
    spare = len(sources) - size
    panels = []
    for first in np.unique(
        np.linspace(0, spare, 1 + -(-5 * spare // (2 * size))).round().astype(int)
    ):
        targets = np.flatnonzero((rank >= first) & (rank <= first + size - 1))
        weights = np.sin(np.pi * (rank[targets] - first + 0.5) / size) ** 2
        panels.append(Panel(sources[first : first + size], targets, weights))
    return panels


def _over_plane(positions: Array, live: Mask, size: int) -> list[Panel]:
    """Centre a round panel on each trace, in turn, that is not yet near the middle of one."""
    sources, panels = np.flatnonzero(live), []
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
        panels.append(Panel(nearest, targets, weights))
        served |= distance < 0.7 * radius
        served[waiting] = True
    return panels


class PlaneWaves:
    """exp(−2πi f p·x) for a grid of slownesses, as real matrices for each frequency.

    Complex columns are stored as their real parts above their imaginary parts, so that products
    are real ones. Panels of the same shape share their matrices.
    """

    def __init__(self, frequencies: Array, slownesses: Array) -> None:
        self.grid_shape = slownesses.shape[:-1]
        self.slownesses = slownesses.reshape(-1, slownesses.shape[-1])
        self._cached = lru_cache(maxsize=64)(partial(_phases, frequencies, self.slownesses))

    def phases(self, offsets: Array) -> Array:
        """(frequency, real or imaginary, offset, slowness)."""
        return self._cached(np.round(offsets, 4).tobytes())

    def covariance(self, positions: Array) -> tuple[Array, Array]:
        """The matrix that takes slowness powers to covariances at each distinct lag, and the lag
        of each pair of traces. On a regular grid few lags are distinct."""
        later, earlier = np.tril_indices(len(positions))
        separations = np.round(positions[later] - positions[earlier], 4) + 0.0
        keys = separations @ np.array([1, 1j])[: positions.shape[1]]
        _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        pairs = np.zeros((len(positions), len(positions)), np.int64)
        pairs[later, earlier] = inverse
        phases = self.phases(separations[first])
        return phases.reshape(len(phases), -1, phases.shape[-1]), pairs

    def stack(self, positions: Array, traces: Array) -> Array:
        """Lᴴ d, from (frequency, 2, trace, window) to (frequency, slowness, 2 × window)."""
        phases = self.phases(positions)
        matrix = phases.reshape(len(phases), -1, phases.shape[-1]).transpose(0, 2, 1)
        turned = np.stack([traces[:, 1], -traces[:, 0]], axis=1)
        both = np.concatenate([traces, turned], axis=-1)
        return matrix @ both.reshape(len(phases), -1, both.shape[-1])

    def spread(self, positions: Array, model: Array) -> Array:
        """L m, the adjoint of `stack`."""
        parts, windows = self.phases(positions) @ model[:, None], model.shape[-1] // 2
        real = parts[:, 0, :, :windows] - parts[:, 1, :, windows:]
        return np.stack([real, parts[:, 0, :, windows:] + parts[:, 1, :, :windows]], axis=1)


def _phases(frequencies: Array, slownesses: Array, packed: bytes) -> Array:
    offsets = np.frombuffer(packed).reshape(-1, slownesses.shape[1])
    radians_a_hertz = (-2 * np.pi * offsets @ slownesses.T).astype(np.float32)
    angles = frequencies.astype(np.float32)[:, None, None] * radians_a_hertz
    return np.stack([np.cos(angles), np.sin(angles)], axis=1)
