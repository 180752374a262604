"""The shots of receiver gathers: checked against the firing times, and laid along a line."""

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.segy.index import Group
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.gathers import Survey

_MOST_SOURCES = 8
_AROUND = 48  # shots whose spread around each tells an area from a line


def shots_of(survey: Survey, group: Group) -> Array:
    """The shots of a receiver gather, each of which it may hold only once."""
    shots = survey.columns["fldr"][group.rows]
    values, counts = np.unique(shots, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"{survey.file.name}: gather {group.label} holds shot {values[counts.argmax()]:.0f} "
            f"(fldr) {counts.max()} times; name the keys that make one receiver with --gather"
        )
    return shots


def check_times(survey: Survey, table: FiringTimes | None) -> None:
    """Find every fault of the table and the gathers before any work is done."""
    if table:
        table.check_unit(survey.file.layout.samples * survey.file.require_dt())
    for group in survey.index:
        shots = shots_of(survey, group)
        if table:
            table.rows(shots)


def coordinates(survey: Survey, table: FiringTimes) -> Array:
    """(sx, sy) of each shot of the table: its own, else the headers', else NaN."""
    seismic = np.delete(np.arange(survey.file.traces), survey.index.auxiliary)
    # Dead traces may have lost their coordinates.
    seismic = seismic[
        np.argsort(np.isin(survey.columns["trid"][seismic], DEAD_CODES), kind="stable")
    ]
    shots, first = np.unique(survey.columns["fldr"][seismic], return_index=True)
    rows = seismic[first[np.isin(shots, table.shots)]]
    where = np.full((len(table.shots), 2), np.nan)
    for coordinate, key in zip(where.T, ("sx", "sy"), strict=True):
        coordinate[np.isin(table.shots, shots)] = survey.columns[key][rows]
        coordinate[:] = table.coordinates.get(key, coordinate)
    return where


def along_line(where: Array, is_fixed: bool) -> tuple[Array, int]:
    """A position for each shot, and how many sources take turns.

    Shots lie in the order of their numbers; but where their coordinates show that every second
    or third is the near one, each source's line is laid after the last. If the spread `is_fixed`,
    a shot that was made up later goes where it was fired.
    """
    steps = []
    for count in range(1, min(_MOST_SOURCES, len(where) // 4) + 1):
        apart = np.hypot(*(where[count:] - where[:-count]).T)
        steps.append(np.inf if np.isnan(apart).all() else np.nanmedian(apart))
    sources = int(np.argmin(steps)) + 1 if steps and min(steps) < steps[0] / 2 else 1
    turn = _by_station(where) if is_fixed and sources == 1 else np.arange(len(where))
    return (turn % sources * 2 * len(turn) + turn // sources).astype(float), sources


def _by_station(where: Array) -> Array:
    """Each shot's rank along a straight line; or its own, if there is none or a shot has no place.

    Coordinates of zero are a blank, but for the first shot's.
    """
    numbered = np.arange(len(where))
    if len(where) < 3 or np.isnan(where).any() or not where[1:].any(axis=1).all():
        return numbered
    centred = where - where.mean(axis=0)
    along, across = np.linalg.svd(centred, full_matrices=False)[2] @ centred.T
    if np.ptp(across) >= abs(step := np.median(np.diff(along))):
        return numbered
    return np.argsort(np.argsort(along / step, kind="stable"))


def cover_an_area(where: Array) -> bool:
    """Whether shots lie on several lines side by side, and not on one, however crooked."""
    where = np.unique(where[np.isfinite(where).all(axis=1)], axis=0)
    if len(where) < _AROUND or not np.ptp(where, axis=0).all():
        return False
    around = where[points.nearest(where, where[:: 1 + len(where) // 200], _AROUND)[1]]
    narrow, wide = np.linalg.svd(around - around.mean(axis=1, keepdims=True))[1].T[::-1]
    return bool(np.median(narrow / wide) > 0.5)
