"""The shots of receiver gathers: checked against the firing times, and laid along a line."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.firing import FiringTimes
from seisrobust.jobs.survey import Survey
from seisrobust.segy.index import Group

_MOST_SOURCES = 8
_NEARLY_IN_ORDER = 8  # places by which a shot's turn may differ from its place on the line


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


def check_times(survey: Survey, table: FiringTimes) -> None:
    """Find every fault of the table and the gathers before any work is done."""
    table.check_unit(survey.file.layout.samples * survey.file.require_dt())
    for group in survey.index:
        table.rows(shots_of(survey, group))


def places(survey: Survey, table: FiringTimes) -> tuple[Array, int]:
    """A position for each shot of the table, and how many sources take turns.

    Shots lie in the order of their numbers; but where their coordinates show that every second
    or third is the near one, each source's line is laid after the last.
    """
    shots, first = np.unique(survey.columns["fldr"], return_index=True)
    recorded = np.isin(table.shots, shots)
    where = np.full((2, len(table.shots)), np.nan)
    for coordinate, key in zip(where, ("sx", "sy"), strict=True):
        coordinate[recorded] = survey.columns[key][first[np.isin(shots, table.shots)]]
        coordinate[:] = table.coordinates.get(key, coordinate)
    steps = []
    for count in range(1, min(_MOST_SOURCES, len(table.shots) // 4) + 1):
        apart = np.hypot(*(where[:, count:] - where[:, :-count]))
        steps.append(np.inf if np.isnan(apart).all() else np.nanmedian(apart))
    sources = int(np.argmin(steps)) + 1 if steps and min(steps) < steps[0] / 2 else 1
    turn = np.arange(len(table.shots))
    return (turn % sources * 2 * len(turn) + turn // sources).astype(float), sources


def fired_in_order(positions: Array, times: Array) -> bool:
    """Whether shots fired along the line, one way or the other."""
    turns = np.argsort(np.argsort(times[np.argsort(positions)], kind="stable"))
    along = np.arange(len(turns))
    return min(np.abs(turns - along).max(), np.abs(turns[::-1] - along).max()) <= _NEARLY_IN_ORDER
