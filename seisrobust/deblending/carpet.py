"""The lines and stations of shots over an area, from their coordinates alone."""

import numpy as np

from seisrobust.arrays import Array, Mask

_NEAREST = 12  # shots around each, among which is the next of its line
_MOST_SAMPLED = 2000  # shots that give the step
_LATER = 24  # shots within which a source fires again
_ON_LINE = 0.45  # of the distance between lines: further off starts another line
# Share of shots that must have the next station filled for there to be lines.
_FULL = 0.5
_WIDEST_GAP = 12  # empty lines or stations that a grid may span
# How far a squared offset, in steps, may be from 1 and be the next station.
_AT_A_STATION = 0.6
_STRIP_STEP = 1.2  # stations to a strip's width
_MOST_CANDIDATES = 500  # steps that are tried
# A share of the nearest distance; and of the commonest step's count.
_SAME_STEP, _COMMON = 0.25, 0.75
# A share of a step, or of the lines' distance, that a position may be out.
_SLACK = 0.3
_WIDER = 1.5  # times a tolerance, beyond which two things surely differ
_PHASES = 8  # fractions of a step at which stations are tried


def grid(points: Array, times: Array) -> Array:
    """A (line, station) of its own for each of some (x, y) points, near ones near each other."""
    from scipy.spatial import KDTree  # slow to import

    distinct = np.unique(points, axis=0)
    if len(distinct) < 3:
        return np.column_stack([np.zeros(len(points), int), np.arange(len(points))])
    tree = KDTree(distinct)
    sample = distinct[:: 1 + len(distinct) // _MOST_SAMPLED]
    near = tree.query(sample, min(_NEAREST + 1, len(distinct)))[1][:, 1:]
    around = (distinct[near] - sample[:, None]) @ np.array([1, 1j])
    step = _step(points[np.argsort(times, kind="stable")] @ np.array([1, 1j]), around)
    turned, around = (points - points.mean(axis=0)) @ np.array([1, 1j]) / step, around / step
    along, across = turned.real - turned.real.min(), turned.imag
    if np.mean((np.abs(around**2 - 1) < _AT_A_STATION).any(axis=1)) > _FULL:
        off_line = np.where(np.abs(around.imag) > np.abs(around.real) / 2, np.abs(around.imag), 0)
        apart = np.median(np.where(off_line > 0, off_line, np.inf).min(axis=1))
        lines = _tracked(along, across / min(apart, _NEAREST))
    else:  # scattered: strips as wide as the points are far apart
        apart = np.median(np.abs(around[:, -1])) * np.sqrt(np.pi / around.shape[1])
        lines, along = np.floor(across / apart), _STRIP_STEP * along / apart
    return np.column_stack([_closed_up(lines), _closed_up(_stations(lines, along))])


def _step(in_turn: Array, around: Array) -> complex:
    """From a shot to the next of its line: the commonest of the offsets `around` shots that is
    also one between shots fired soon after each other."""
    from scipy.spatial import KDTree

    candidates = around.ravel()[:: 1 + around.size // _MOST_CANDIDATES]
    first = np.arange(0, len(in_turn), 1 + len(in_turn) // _MOST_SAMPLED)[:, None]
    fired = in_turn[(first + np.arange(1, _LATER)).clip(max=len(in_turn) - 1)] - in_turn[first]
    moves = np.concatenate([fired.ravel(), around.ravel()[:: _NEAREST // 2], around[:, 0]])
    moves = np.concatenate([moves, -moves])
    radius = _SAME_STEP * np.median(np.abs(around[:, 0]))
    counts = KDTree(np.column_stack([moves.real, moves.imag])).query_ball_point(
        np.column_stack([candidates.real, candidates.imag]), radius, return_length=True
    )
    common = candidates[(counts >= _COMMON * counts.max()) & (np.abs(candidates) > _WIDER * radius)]
    step = common[np.abs(common).argmin()] if len(common) else around[0, -1]
    for _ in range(3):
        step = moves[np.abs(moves - step) <= _WIDER * radius].mean()
    return complex(-step if (step.real, step.imag) < (0, 0) else step)


def _tracked(along: Array, across: Array) -> Array:
    """Follow each line from station to station, and number the lines by where they lie."""
    from scipy.optimize import linear_sum_assignment

    columns, order = np.floor(along / 2), np.argsort(along, kind="stable")
    lines, latest = np.empty(len(along), int), np.empty(0)
    for waiting in np.split(order, np.flatnonzero(np.diff(columns[order])) + 1):
        while len(waiting):
            is_first = _leading(along[waiting], across[waiting])
            shots, waiting = waiting[is_first], waiting[~is_first]
            cost = np.abs(across[shots, None] - latest).clip(max=_ON_LINE)
            taken, onto = linear_sum_assignment(cost)
            fits = cost[taken, onto] < _ON_LINE
            lines[shots] = -1
            lines[shots[taken[fits]]] = onto[fits]
            new = shots[lines[shots] < 0]
            lines[new], latest = len(latest) + np.arange(len(new)), np.append(latest, across[new])
            latest[lines[shots]] += 0.5 * (across[shots] - latest[lines[shots]])
    return _rows(lines, along, across)


def _leading(along: Array, across: Array) -> Mask:
    """The first shot at each distance across: a line has two or so in a column."""
    from scipy.spatial import KDTree

    pairs = KDTree(across[:, None]).query_pairs(_ON_LINE, output_type="ndarray")
    one, other = np.concatenate([pairs, pairs[:, ::-1]]).T
    return ~np.isin(np.arange(len(along)), one[along[one] - along[other] > _SLACK])


def _rows(lines: Array, along: Array, across: Array) -> Array:
    """A row for each line. Pieces of one line that a gap parted share a row."""
    middle = np.bincount(lines, across) / np.bincount(lines)
    first, last = np.full(len(middle), np.inf), np.zeros(len(middle))
    np.minimum.at(first, lines, along)
    np.maximum.at(last, lines, along)
    rows, sharing = np.zeros(len(middle), int), list[int]()
    for line in np.argsort(middle, kind="stable"):
        if sharing:
            gap = middle[line] - middle[sharing[-1]]
            clashes = ((first[sharing] < last[line]) & (last[sharing] > first[line])).any()
            rows[line] = rows[sharing[-1]] + max(
                int(gap + _SLACK), clashes or gap > _WIDER * _ON_LINE
            )
        sharing = [each for each in sharing if rows[each] == rows[line]] + [line]
    return rows[lines]


def _stations(lines: Array, along: Array) -> Array:
    """Count each line's steps from shot to shot, so that errors of position cannot skip one."""
    order = np.lexsort((along, lines))
    counted, first = np.empty(len(along)), np.empty(len(along))
    for shots in np.split(order, np.flatnonzero(np.diff(lines[order])) + 1):
        counted[shots] = np.cumsum(np.round(np.diff(along[shots], prepend=0)).clip(1))
        first[shots] = np.median(along[shots] - counted[shots])
    # Lines staggered by half a step must all round the same way.
    phase = min(
        np.arange(_PHASES) / _PHASES, key=lambda phase: np.var(np.round(first + phase) - first)
    )
    return counted + np.round(first + phase)


def _closed_up(numbers: Array) -> Array:
    distinct, which = np.unique(numbers, return_inverse=True)
    steps = np.diff(distinct, prepend=distinct[0]).clip(max=_WIDEST_GAP)
    return np.cumsum(steps).astype(int)[which]
