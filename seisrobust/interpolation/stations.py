"""Surface-consistent statics and coupling: a delay and a gain for each shot and each receiver."""

from functools import partial

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask
from seisrobust.core.lags import lags_between, terms_from_pairs

# Live traces of a typical station, for its term to be told from their noise.
_LEAST_FOLD = 4
# Periods between neighbours, that are searched.
_REACH = 0.9
# Times the usual distance between stations, within which they are compared.
_ADJACENT = 2.2
# RMS in periods and nepers, that curved events alone can feign.
_NEGLIGIBLE = 0.04, 0.06
_COMPARED = 4  # nearest stations


def station_terms(traces: Array, live: Mask, ends: Array, period: float) -> tuple[Array, Array]:
    """Each trace's delay in samples, and its gain. `ends` holds sx, sy, gx, gy, or NaN."""
    delays, levels = np.zeros((2, len(traces)))
    known = np.flatnonzero(np.isfinite(ends).all(axis=1))
    places = np.split(ends[known], 2, axis=1)
    stations = [np.unique(each, axis=0, return_inverse=True)[1].ravel() for each in places]
    rows = np.flatnonzero(live[known])
    for place, own, other in zip(places, stations, stations[::-1], strict=True):
        if not len(rows) or len(rows) < _LEAST_FOLD * len(np.unique(own[rows])):
            continue
        pairs = rows[_adjacent(place[rows], other[rows])]
        if not len(pairs):
            continue
        lags, likeness = lags_between(traces, known[pairs], max(round(_REACH * period), 2))
        sizes = np.log(np.linalg.norm(traces, axis=1)[known[pairs]])
        trend = _trend(ends[known], place, pairs)
        firsts, gathers = own[pairs[:, 0]], other[pairs[:, 0]]
        half = gathers * np.bincount(firsts)[firsts] > np.bincount(firsts, gathers)[firsts]
        for total, steps, unit, least in (
            (delays, lags / period, period, _NEGLIGIBLE[0]),
            (levels, sizes[:, 1] - sizes[:, 0], 1, _NEGLIGIBLE[1]),
        ):
            solve = partial(terms_from_pairs, own[pairs], own.max() + 1, steps, trend=trend)
            # What is a station's own shows in both halves of its traces.
            if np.mean((solve(likeness * half) * solve(likeness * ~half))[own[rows]]) > least**2:
                total[known] += unit * solve(likeness)[own]
    return delays, np.exp(levels)


def _adjacent(places: Array, gathers: Array) -> Array:
    """Pairs of traces of one gather whose other ends are neighbours."""
    far = 10 * np.ptp(places, axis=0).sum() + 1
    both = np.column_stack([places - places[0], far * gathers])
    apart, near = points.nearest(both, both, 1 + _COMPARED)
    is_pair = (apart > 0) & (apart < far)
    if is_pair.any():
        is_pair &= apart <= _ADJACENT * np.median(apart[:, 1])
    first, rank = np.nonzero(is_pair)
    return np.unique(np.sort(np.column_stack([first, near[first, rank]])), axis=0)


def _trend(ends: Array, places: Array, pairs: Array) -> Array:
    """Columns that span what a moveout, quadratic in the positions, adds between each pair."""
    middles = ends[pairs].mean(axis=1) - ends.mean(axis=0)
    factors = np.column_stack([np.ones(len(pairs)), middles / (middles.std() or 1)])
    steps = places[pairs[:, 1]] - places[pairs[:, 0]]
    return np.asarray(
        (steps[:, :, None] * factors[:, None]).reshape(len(pairs), -1) / np.abs(steps).mean()
    )
