"""Pair the traces of two files by their headers."""

import logging

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.headers import REBUILT
from seisrobust.segy.index import Columns
from seisrobust.segy.reader import SeismicFile

log = logging.getLogger(__name__)
WHERE = ("fldr", "tracf", "cdp", "offset", "iline", "xline", "sx", "sy", "gx", "gy")
KEYS = (*WHERE, "trid", "ep", "nvs", "tracl")
# Positions come before numbers, which interpolation may have counted anew.
_BY_POSITION = WHERE, (*WHERE, "trid"), WHERE[-4:], ("fldr", "offset"), ("cdp", "offset")
_BY_NUMBER = (
    ("fldr", "tracf"),
    ("fldr", "tracf", "trid"),
    ("fldr", "tracf", "ep"),
    ("iline", "xline"),
    ("cdp",),
    ("tracl",),
)


def partners(file: SeismicFile, ours: Columns, other: SeismicFile) -> Array:
    """For each trace of `file`, the row of `other` that is the same trace, or −1."""
    check_times(file, other)
    theirs, in_order = other.columns(KEYS), np.arange(file.traces)
    same_size = file.traces == other.traces
    unchanged = same_size and all(np.array_equal(ours[key], theirs[key]) for key in WHERE)
    if unchanged and not np.array_equal(ours["tracl"], theirs["tracl"]):
        # Where the other headers cannot tell traces apart, their sequence numbers still may.
        found = _matched(ours, theirs, WHERE), _matched(ours, theirs, (*WHERE, "tracl"))
        return next((rows for rows in found if rows is not None), in_order)
    if unchanged:
        return in_order
    recorded = ours["nvs"] != REBUILT
    was_regridded = not (same_size or recorded.all())
    matches = []
    for keys in _BY_POSITION + _BY_NUMBER * (not was_regridded):
        if (rows := _matched(ours, theirs, keys, partly=was_regridded)) is not None:
            if not was_regridded:
                return rows
            matches.append(rows)
    if matches:
        return min(matches, key=lambda rows: np.sum(rows < 0))
    if was_regridded and recorded.sum() == other.traces:
        return np.where(recorded, np.cumsum(recorded) - 1, -1)
    if not same_size:
        raise InputError(
            f"{file.name} has {file.traces} traces and {other.name} {other.traces}, "
            "and no headers match them"
        )
    log.warning(
        f"no headers match the traces of {file.name} and {other.name}: taking them in order"
    )
    return in_order


def check_times(file: SeismicFile, other: SeismicFile) -> None:
    if file.layout.samples != other.layout.samples or (
        file.dt and other.dt and file.dt != other.dt
    ):
        raise InputError(
            f"{file.name} has {file.layout.samples} samples at {file.dt} s "
            f"and {other.name} has {other.layout.samples} at {other.dt} s"
        )


def _matched(
    ours: Columns, theirs: Columns, keys: tuple[str, ...], partly: bool = False
) -> Array | None:
    """Partners by `keys`, if those tell all traces apart and match all of the smaller file."""
    both = np.column_stack([np.concatenate([ours[key], theirs[key]]) for key in keys])
    order, count = np.lexsort(both.T), len(ours[keys[0]])
    same = (np.diff(both[order], axis=0) == 0).all(axis=1)
    first, second = order[:-1][same], order[1:][same]
    enough = 1 if partly else min(count, len(both) - count)
    if (first >= count).any() or (second < count).any() or len(first) < enough:
        return None
    rows = np.full(count, -1)
    rows[first] = second - count
    return rows
