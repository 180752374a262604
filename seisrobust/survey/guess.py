"""Which keys make a gather, when the user names none."""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array, runs
from seisrobust.segy.encoder import STACKED
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.segy.index import Columns, GatherIndex, grouped, is_auxiliary
from seisrobust.survey import lines

EVIDENCE = "trid", "fldr", "tracf", "cdp", "iline", "xline", "offset", "gx", "gy"
# Keys that no header holds.
REPEAT, COMPONENT, LINE, FILE = "repeat", "component", "line", "file"
INTERNAL = frozenset((REPEAT, COMPONENT, LINE, FILE))
_BY_CDP = 2  # the binary header's sorting code
_MIXING = 2**40 + 435  # a large odd factor, which makes one number of several keys
_FEWEST = 3  # traces in a gather


def default_keys(
    columns: Columns, axis: Sequence[str], sorting: int
) -> tuple[tuple[str, ...], list[str]]:
    """The keys, whose columns it adds, and a notice if the headers allow another reading."""
    rows = np.flatnonzero(~is_auxiliary(columns["trid"]))
    usable = [key for key in ("fldr", "cdp", "iline") if _makes_gathers(columns, rows, key, axis)]
    if _is_stack(columns, rows, sorting):
        keys = ("iline",) if "iline" in usable else ()
        may_be_shots = "fldr" in usable and np.ptp(columns["fldr"][rows]) > 0
        is_doubtful = bool(may_be_shots) and sorting != STACKED and not keys
        return keys, [
            "it was taken as a stack, since no cdp repeats; if it holds shots, give --gather fldr"
        ] * is_doubtful
    if not usable:
        return (), []
    is_by_cdp = "cdp" in usable and (sorting == _BY_CDP or _is_sorted_by_cdp(columns, rows))
    key = "cdp" if is_by_cdp else usable[0]
    for extra, what in (
        (REPEAT, f"{key} starts again, as on a new line"),
        (COMPONENT, "traces in a row share a position, as components do"),
    ):
        if derive(columns, (key, extra))[extra].any():
            return (key, extra), [f"{what}, and they were kept apart; --gather {key} joins them"]
    return (key,), []


def by_file(columns: Columns, keys: tuple[str, ...], firsts: Array | None) -> tuple[str, ...]:
    """The keys, with the file if many files each start their numbers again."""
    if firsts is None or len(firsts) < 3 or np.median(np.diff(firsts)) < _FEWEST:
        return keys
    named = [key for key in (*keys, "tracf", "cdp", "iline", "xline") if key not in (FILE, LINE)]
    named = [key for key in named if key != "cdp" or keys in ((), ("cdp",))]
    if not files_repeat(columns, named, firsts):
        return keys
    one, two = (np.arange(*firsts[at : at + 2]) for at in range(2))
    if keys == ("cdp",) and all(_is_stack(columns, rows, 0) for rows in (one, two)):
        keys = ()
    elif keys == ("cdp",):  # its traces may well come from many files
        return keys
    return (*keys, FILE)


def files_repeat(columns: Columns, keys: Sequence[str], firsts: Array) -> bool:
    """Whether most traces of some file have the `keys` of traces in an earlier one."""
    codes = np.zeros(firsts[-1], np.int64)
    for key in keys:
        codes = codes * _MIXING + columns[key].astype(np.int64)
    _, first, which = np.unique(codes, return_index=True, return_inverse=True)
    is_repeat = first[which] < np.repeat(firsts[:-1], np.diff(firsts))
    return bool((np.add.reduceat(is_repeat, firsts[:-1], dtype=int) > np.diff(firsts) / 2).any())


def with_lines(columns: Columns, keys: tuple[str, ...]) -> tuple[str, ...]:
    """The keys of shots, with the line if any shot has several. It adds that column."""
    if "fldr" not in keys or not {*keys} <= {"fldr", *INTERNAL}:
        return keys
    keys = tuple(key for key in keys if key != LINE)
    columns[LINE] = lines.line_numbers(columns, GatherIndex(columns, keys))
    return (*keys, LINE) if columns[LINE].any() else keys


def derive(columns: Columns, keys: Sequence[str]) -> Columns:
    """Add the columns of the keys that no header holds; they go by the first key."""
    rows = np.flatnonzero(~is_auxiliary(columns["trid"]))
    for name in {REPEAT, COMPONENT}.intersection(keys):
        columns[name] = np.zeros(len(columns["trid"]))
        has_codes = len(np.setdiff1d(columns["trid"][rows].clip(1), DEAD_CODES)) > 1
        if len(rows) and (name == REPEAT or not has_codes):
            columns[name][rows] = (_repeats if name == REPEAT else _components)(
                columns, rows, keys[0]
            )
    return columns


def _makes_gathers(columns: Columns, rows: Array, key: str, axis: Sequence[str]) -> bool:
    """Most traces are in gathers of several, along which every axis varies."""
    if not columns[key][rows].any():
        return False
    order, spans = grouped(rows, {key: columns[key]})
    sizes = spans[:, 1] - spans[:, 0]
    first = np.repeat(order[spans[:, 0]], sizes)
    spread = all((columns[name][order] != columns[name][first]).any() for name in axis)
    return spread and sizes[sizes >= _FEWEST].sum() > len(rows) / 2


def _is_sorted_by_cdp(columns: Columns, rows: Array) -> bool:
    """Whether the traces of a CMP follow one another, and those of a shot do not."""
    cdp, shot = (np.mean(np.diff(columns[key][rows]) == 0) for key in ("cdp", "fldr"))
    return bool(cdp > 0.5 > shot)


def _is_stack(columns: Columns, rows: Array, sorting: int) -> bool:
    """One trace in each bin, all at one offset, with no channel numbers that start again."""
    if not len(rows) or (sorting != STACKED and np.ptp(columns["offset"][rows])):
        return False
    bins = np.column_stack([columns[key][rows] for key in ("cdp", "iline", "xline")])
    if len(np.unique(bins, axis=0)) < 0.99 * len(rows):
        return False
    is_cube, channels = np.ptp(bins[:, 1:], axis=0).all(), columns["tracf"][rows]
    return bool(sorting == STACKED or is_cube or not (np.diff(channels) < 0).any())


def _repeats(columns: Columns, rows: Array, key: str) -> Array | int:
    """How often each gather's number has been used before, if whole gathers share one."""
    values = columns[key][rows]
    spans = runs(np.diff(values, prepend=np.nan) != 0)
    sizes, numbers = spans[:, 1] - spans[:, 0], values[spans[:, 0]]
    if np.median(sizes) < _FEWEST or len(np.unique(numbers)) == len(numbers):
        return 0
    counter = next(
        (
            columns[each][rows]
            for each in ("tracf" if key == "fldr" else "offset", "xline", "offset")
            if columns[each].any()
        ),
        values,
    )
    distinct = np.unique(np.column_stack([values, counter, columns["trid"][rows]]), axis=0)
    if len(distinct) > 0.9 * len(rows):  # parts of one gather
        return 0
    order = np.argsort(numbers, kind="stable")
    turns = np.arange(len(order)) - np.searchsorted(numbers[order], numbers[order])
    return np.repeat(turns[np.argsort(order)], sizes)


def _components(columns: Columns, rows: Array, key: str) -> Array | int:
    """Each trace's place among the two to four in a row that a shot has at every position."""
    places = np.column_stack([columns[each][rows] for each in (key, "offset", "gx", "gy")])
    spans = runs((np.diff(places, axis=0, prepend=np.nan) != 0).any(axis=1))
    sizes = spans[:, 1] - spans[:, 0]
    size = int(np.median(sizes))
    if (
        key != "fldr"
        or not 2 <= size <= 4
        or np.mean(sizes == size) < 0.95
        or len(sizes) < 2 * _FEWEST * len(np.unique(places[:, 0]))
    ):
        return 0
    return np.arange(len(rows)) - np.repeat(spans[:, 0], sizes)
