"""The cables or receiver lines of a 3D shot, from its coordinates."""

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array
from seisrobust.segy.index import Columns, GatherIndex

EVIDENCE = "fldr", "tracf", "gx", "gy"
_FEWEST = 4  # receivers in a line
_JUMP = 1.5  # times the usual step between receivers, that may be one to another line
_TURN = np.radians(60)


def line_numbers(columns: Columns, shots: GatherIndex) -> Array:
    """For each trace, its line from 1; 0 in a shot that has only one."""
    numbers = np.zeros(len(columns["gx"]), np.int16)
    if not (np.ptp(columns["gx"]) and np.ptp(columns["gy"])):
        return numbers
    for shot in (group.rows for group in shots if len(group.rows) >= 2 * _FEWEST):
        if len(np.unique(channels := columns["tracf"][shot])) == len(shot):
            shot = shot[np.argsort(channels)]
        places = columns["gx"][shot] + 1j * columns["gy"][shot]
        known = (places != 0) | _has_origin(places)
        if known.sum() >= 2 * _FEWEST and (lines := _lines(places[known])).any():
            # A dead trace that has lost its coordinates goes with the one before.
            numbers[shot] = 1 + lines[(np.cumsum(known) - 1).clip(0)]
    return numbers


def _has_origin(places: Array) -> bool:
    """Whether the origin is one station among the others, and not a blank."""
    others = places[places != 0]
    if len(others) < 2 or len(others) < len(places) - 1:
        return False
    return bool(np.abs(others).min() < _JUMP * np.median(np.abs(np.diff(others))))


def _lines(places: Array) -> Array:
    moves = np.append(True, np.diff(places) != 0)
    steps = np.diff(places[moves])
    turns = np.append(False, np.abs(np.angle(steps[1:] / steps[:-1])) > _TURN)
    if len(steps) < _FEWEST or turns.mean() > 0.5:
        lines = _side_by_side(places)
    else:
        lines = _in_turn(places[moves], turns)[np.cumsum(moves) - 1]
    sizes = np.bincount(lines)
    return lines * (sizes.min() >= 2 and np.median(sizes[lines]) >= _FEWEST)


def _in_turn(places: Array, turns: Array) -> Array:
    """Channels follow a line. Another begins where they jump or turn to cover the same ground."""
    lengths, begins, first = np.abs(np.diff(places)), np.zeros(len(places), int), 0
    usual = np.median(lengths)
    for at in (np.flatnonzero(turns | (lengths > _JUMP * usual)) + 1).tolist():
        if chord := places[at - 1] - places[first]:
            # Gaps, skids and corners lead on; only a new line goes back.
            ahead = ((places[at : at + _FEWEST] - places[at - 1]) * abs(chord) / chord).real
            doubles_back = len(ahead) > 2 and np.diff(ahead).max() < -usual / 2
            if doubles_back or ahead.max() < -usual / 2:
                begins[at], first = 1, at
    return np.cumsum(begins)


def _side_by_side(places: Array) -> Array:
    """For receivers in no order: straight lines, further apart than their stations are."""
    distinct = np.unique(places)
    xy = np.column_stack([distinct.real, distinct.imag])
    if len(xy) < 2 * _FEWEST:
        return np.zeros(len(places), int)
    steps = distinct[points.nearest(xy, xy, 2)[1][:, 1]] - distinct
    heading = np.exp(0.5j * np.angle(np.sum((steps / np.abs(steps)) ** 2)))
    across = (places / heading).imag
    order = np.argsort(across)
    lines = np.cumsum(
        np.diff(across[order], prepend=across.min()) > _JUMP * np.median(np.abs(steps))
    )
    return lines[np.argsort(order)]
