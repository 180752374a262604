"""Header values for the traces of a gather on a new grid."""

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask
from seisrobust.errors import InputError
from seisrobust.segy.headers import DEAD_CODES, DERIVED, Headers
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Axis, Survey
from seisrobust.survey.guess import LINE
from seisrobust.survey.regrid import Nodes, Spacing

# Fields that vary evenly from trace to trace; a new trace takes all others from its nearest.
_DISTANCES = ("offset", "sx", "sy", "gx", "gy", "cdpx", "cdpy", "gelev", "selev", "swdep", "gwdep")
_NUMBERS = ("fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline")
NOT_IN_SU = ("cdpx", "cdpy", "iline", "xline")  # those bytes hold its own fields
# The key that counts the traces of each kind of gather.
COUNTERS = {"fldr": "tracf", "tracf": "fldr", "cdp": "cdpt", "iline": "xline", "xline": "iline"}


def mixed(file: SeismicFile, anchors: Array, weights: Array) -> Headers:
    """Headers of dead traces, each weighted from some rows of the file, the nearest first."""
    rows, slots = np.unique(anchors, return_inverse=True)
    recorded, slots = file.read(rows).headers, slots.reshape(anchors.shape)
    made = recorded.take(slots[:, 0])
    for key in set(_DISTANCES + _NUMBERS).difference(NOT_IN_SU * made.is_su):
        made.set_along_ground(key, (recorded.along_ground(key)[slots] * weights).sum(axis=1))
    made["trid"] = DEAD_CODES[0]
    return made


def restore(
    headers: Headers, rows: Mask, recorded: Headers, anchors: Array, weights: Array
) -> None:
    """Give coordinates to the `rows` that lost theirs when they were killed."""
    keys = [key for key in _DISTANCES[1:] if not (headers.is_su and key in NOT_IN_SU)]
    some = headers.take(rows)
    for scalar, ours in (("scalco", keys[:4]), ("scalco", keys[4:-4]), ("scalel", keys[-4:])):
        blank = np.all([some[key] == 0 for key in ours], axis=0)
        if ours and blank.any():
            for key in (scalar, "counit"):
                some[key] = np.where(
                    blank & (some[key] == 0), recorded[key][anchors[:, 0]], some[key]
                )
            for key in ours:
                if not (values := recorded.along_ground(key)).any():
                    continue
                known = (values[anchors] * weights).sum(axis=1)
                some.set_along_ground(key, np.where(blank, known, some.along_ground(key)))
    headers.raw[rows] = some.raw


def check_resolution(
    file: SeismicFile, group: Group, axis: Axis, nodes: Nodes, spacing: Spacing
) -> None:
    """Headers hold whole numbers, which must still tell the new positions apart."""
    if (nodes.source >= 0).all() or axis.is_exact:
        return
    header = file.read(group.rows[:1]).headers
    for key, values in zip(axis.keys, nodes.positions[nodes.written].T, strict=False):
        unit, distinct = header.resolution(key)[0], np.unique(values)
        is_fixed = key != "azimuth" and (
            spacing or key in (*_DISTANCES, *DERIVED)
        )  # line numbers can be spread apart instead
        if is_fixed and len(np.unique(np.round(distinct / unit))) < len(distinct):
            raise InputError(f"{key} counts in steps of {unit:g} and cannot hold a grid so fine")


def anchoring(recorded: Array, new: Array) -> tuple[Array, Array]:
    """Recorded traces, nearest first, and weights that give any evenly varying field at `new`."""
    if not len(new):
        return np.zeros((0, 1), int), np.zeros((0, 1))
    if recorded.shape[1] == 1:
        values, first = np.unique(recorded[:, 0], return_index=True)
        if len(values) == 1:
            return np.zeros((len(new), 1), int), np.ones((len(new), 1))
        after = np.searchsorted(values, new[:, 0]).clip(1, len(values) - 1)
        share = (new[:, 0] - values[after - 1]) / (values[after] - values[after - 1])
        pairs, weights = np.column_stack([after - 1, after]), np.column_stack([1 - share, share])
        turned = share[:, None] > 0.5
        return first[np.where(turned, pairs[:, ::-1], pairs)], np.where(
            turned, weights[:, ::-1], weights
        )
    # The nearest trace's value, and the gradient across the corners of the survey.
    near = points.nearest(recorded, new, 1)[1]
    signs = 1 - 2 * np.tri(recorded.shape[1], k=-1)
    diagonals = recorded / np.ptp(recorded, axis=0).clip(1e-9) @ signs[:, ::-1]
    corners = np.concatenate([diagonals.argmin(axis=0), diagonals.argmax(axis=0)])
    gradient = np.linalg.pinv(recorded[corners] - recorded[corners].mean(axis=0))
    weights = np.column_stack([np.ones(len(new)), (new - recorded[near[:, 0]]) @ gradient])
    return np.column_stack([near, np.tile(corners, (len(new), 1))]), weights


def axis_values(axis: Axis, nodes: Nodes) -> dict[str, Array]:
    positions = np.abs(nodes.positions) if axis.unsigned else nodes.positions
    if axis.stated is not None:
        positions = np.where(nodes.source >= 0, axis.stated[nodes.source], positions[:, 0])[:, None]
    return dict(zip(axis.keys, positions.T, strict=False))


def whole_numbers(axis: Axis, nodes: Nodes, upsample: int) -> dict[str, Array]:
    """Line and trace numbers that upsampling would make fractional are spread apart instead."""
    return {
        key: values.min() + (values - values.min()) * upsample
        for key, values in zip(axis.keys, nodes.positions.T, strict=False)
        if key not in _DISTANCES and not np.allclose(values, np.round(values), 0, 1e-6)
    }


def trace_numbers(survey: Survey, group: Group, nodes: Nodes) -> dict[str, Array]:
    """The gather's own trace numbers: the missing ones if there is room for them, else all anew."""
    key = COUNTERS.get(survey.keys[0]) if survey.keys else "cdp"
    if key is None or nodes.positions.shape[1] == 2:
        return {}
    recorded = np.flatnonzero(nodes.source >= 0)
    known = survey.columns[key][group.rows[nodes.source[recorded]]]
    if len(np.unique(known)) < len(known):
        return {}
    numbers = np.interp(np.arange(len(nodes.source)), recorded, known).round()
    if len(np.unique(numbers[nodes.written])) < nodes.written.sum():
        count = np.cumsum(nodes.written) - 1
        first = known.min()
        if LINE in group.key:  # the next line's numbers run on, and must stay clear of these
            first = 1 + (first - 1) * -(-(count.max() + 1) // (np.ptp(known) + 1))
        numbers = first + (count if known[-1] >= known[0] else count.max() - count)
    return {key: numbers}
