"""The one check of a file's geometry, for every command that relies on it."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.errors import InputError
from seisrobust.points import FOOT
from seisrobust.segy.headers import COORDINATES, DEAD_CODES, DEGREES, DMS, SECONDS, separation
from seisrobust.segy.index import Columns, is_auxiliary

KEYS = (*COORDINATES[:4], "offset", "trid", "counit", "fldr", "cdp", "sstat", "gstat", "tstat")
_MOST, _STRAY = 0.9, 10  # quantile of the places; and times their distance from the middle
_NOMINAL = 0.15, 0.02  # of an offset and of the longest, that a crooked spread may fall short by
_SECOND = 30.9  # metres in a second of latitude
_NAMED = 5
_FASTEST = 30_000  # feet a second, which no wave reaches in feet or in metres
_FLEET = 5000  # that one source may lie from another, beyond the length of the spread
# Ranges of offset over the coordinates' distance, and what would give them.
SLIPS = {
    "metres": (0.95 / FOOT, 1.05 / FOOT, "offset may be in feet, and the coordinates in metres"),
    "feet": (0.95 * FOOT, 1.05 * FOOT, "offset may be in metres, and the coordinates in feet"),
    "seconds": (
        0.4 * _SECOND,
        1.05 * _SECOND,
        "the coordinates may be seconds of arc, with counit unset",
    ),
    "degrees": (
        1500 * _SECOND,
        3800 * _SECOND,
        "the coordinates may be degrees, with counit unset",
    ),
}


class Positions(NamedTuple):
    """Places are east + i north."""

    sources: Array
    receivers: Array
    distances: Array  # between them, as lengths even if the places are angles
    placed: Mask  # seismic traces whose two ends are known, and lie with the others
    stray: Mask
    sound: Mask  # of the placed ones, those that a grid may be fitted to
    notices: list[str]

    @property
    def midpoints(self) -> Array:
        return np.asarray((self.sources + self.receivers) / 2)


def checked(columns: Columns, metre: float = 1) -> Positions:
    """`columns` has the `KEYS`. A file with no coordinates has nothing to check."""
    sources, receivers = (columns[f"{end}x"] + 1j * columns[f"{end}y"] for end in "sg")
    seismic, notices = ~is_auxiliary(columns["trid"]), []
    is_live = seismic & ~np.isin(columns["trid"], DEAD_CODES)
    known = seismic & ~_blank(sources, receivers, np.abs(columns["offset"]), is_live)
    if not (sources[known].any() or receivers[known].any()):
        known[:] = False
    for name, places, others in (
        ("sx and sy", sources, receivers),
        ("gx and gy", receivers, sources),
    ):
        if others.any() and not (places.any() or known.any()):
            notices.append(f"{name} are zero on every trace, so it has no midpoints")
    if is_one_place_a_shot(columns, known & is_live):
        known[:] = False
        notices.append(
            "each shot has one position for its source and all its receivers, such as the "
            "boat's, so it has no midpoints"
        )
    if known.any() and (lost := is_live & ~known).any():
        notices.append(f"{named(lost, columns)} have no coordinates")
    if (stray := _stray(sources, receivers, known)).any():
        notices.append(
            f"{named(stray, columns)} lie far from all the others, as after a wrong digit in sx, "
            "sy, gx or gy"
        )
    placed = known & ~stray
    distances = np.hypot(*separation([columns[key] for key in KEYS[:4]], columns["counit"], metre))
    differs = _differs(np.abs(columns["offset"]), distances, placed & is_live)
    if differs.any():
        cause = _cause(np.abs(columns["offset"][differs]) / distances[differs].clip(1e-9))
        as_lengths = np.abs(receivers - sources)
        if not _differs(np.abs(columns["offset"]), as_lengths, placed & is_live).any():
            cause = "counit says that they are angles, but they fit as lengths"
        notices.append(
            f"offset is not the coordinates' distance on {named(differs, columns)}; {cause}"
        )
    sound = placed & ~differs if differs.sum() < placed.sum() / 2 else placed
    return Positions(sources, receivers, distances, placed, stray, sound, notices)


def is_one_place_a_shot(columns: Columns, among: Mask) -> bool:
    """Equal ends are a midpoint, unless they stay the same while a shot's offsets change."""
    if not among.any() or any((columns[f"s{x}"] != columns[f"g{x}"])[among].any() for x in "xy"):
        return False
    _, first, shot = np.unique(columns["fldr"][among], return_index=True, return_inverse=True)

    def varies(key: str) -> bool:
        values = columns[key][among]
        return bool((values != values[first][shot]).any())

    is_cmp = columns["cdp"][among].any() and not varies("cdp")
    return varies("offset") and not (varies("sx") or varies("sy") or is_cmp)


def check_frame(log: str, offsets: Array, seconds: float, stated: float = 0) -> None:
    """Refuse a log's sources if the `offsets` that they give are beyond all reason.

    The records last so many `seconds`, and their headers may have `stated` a longest offset.
    """
    most = 2 * stated + _FLEET if stated else _FASTEST * seconds
    if len(offsets) and (usual := np.median(np.abs(offsets))) > most:
        raise InputError(
            f"{log}: its sx and sy lie about {usual:.3g} from the receivers, so they are in other "
            "coordinates than the traces; convert them, or leave those columns out"
        )


def unapplied_statics(columns: Columns) -> list[str]:
    """A notice if tstat does not count them. Custom gives them either sign."""
    stated = columns["sstat"] + columns["gstat"]
    left = np.abs(np.abs(stated) - np.abs(columns["tstat"]))
    waiting = (stated != 0) & (left > 1) & ~is_auxiliary(columns["trid"])
    waiting |= (stated != 0) & (columns["tstat"] == 0)
    if not waiting.any():
        return []
    return [
        f"{named(waiting, columns)} have statics in sstat and gstat that tstat does not count, "
        "and they are not applied here; condition --statics applies them"
    ]


def unit_slip(offsets: Array, distances: Array) -> str:
    """The coordinates' unit, if the offsets' steady ratio to their distances shows another."""
    usable = (offsets > 0) & (distances > 0)
    if not usable.any():
        return ""
    low, ratio, high = np.quantile(offsets[usable] / distances[usable], [0.25, 0.5, 0.75])
    units = (unit for unit, (least, most, _) in SLIPS.items() if least < ratio < most)
    return next(units, "") if high < 1.5 * low else ""


def are_angles(columns: Columns) -> bool:
    return bool(np.isin(columns["counit"], (SECONDS, DEGREES, DMS)).any())


def cdp_repeats(columns: Columns, positions: Positions) -> list[str]:
    """A notice if one cdp is at midpoints further apart than any source and its receiver."""
    if not len(rows := np.flatnonzero(positions.sound & (columns["cdp"] != 0))):
        return []
    midpoints, repeats = positions.midpoints[rows], np.zeros(len(positions.sound), bool)
    _, first, which = np.unique(columns["cdp"][rows], return_index=True, return_inverse=True)
    longest = np.abs(positions.receivers - positions.sources)[rows].max()
    repeats[rows] = (np.abs(midpoints - midpoints[first][which]) > longest) & (longest > 0)
    if not repeats.any():
        return []
    return [
        f"{named(repeats, columns)} have the cdp of a midpoint that is far away, as when numbers "
        "start again on each line"
    ]


def named(traces: Mask, columns: Columns) -> str:
    """Their count, and the first few, from 1 in the file."""
    rows = np.flatnonzero(traces)
    shots = np.unique(columns["fldr"][rows])
    where = f"; fldr {listed(shots)}" if shots.any() else ""
    return f"{len(rows):,} trace(s) ({listed(rows + 1)}{where})"


def listed(numbers: Array) -> str:
    return ", ".join(
        [*(f"{each:.10g}" for each in numbers[:_NAMED]), *["..."][: len(numbers) > _NAMED]]
    )


def _blank(sources: Array, receivers: Array, offsets: Array, is_live: Mask) -> Mask:
    """Zeros are no place if the survey lies far from them, or the trace was killed."""

    def is_far(places: Array, times: float) -> bool:
        if not len(distances := np.abs(places[places != 0])):
            return False
        low, high = np.quantile(distances, [1 - _MOST, _MOST])
        return bool(low > times * (high - low) + 1 and (high > low or times == 1))

    all_far = is_far(np.concatenate([sources, receivers]), _STRAY)
    blank = ~is_live & (sources == 0) & (receivers == 0)
    is_borne_out = (offsets > 0) & (np.abs(np.abs(receivers - sources) - offsets) < 1)
    for places in (sources, receivers):
        blank |= (places == 0) & (all_far or is_far(places, 1)) & ~is_borne_out
    return np.asarray(blank)


def _stray(sources: Array, receivers: Array, known: Mask) -> Mask:
    stray = np.zeros(len(known), bool)
    if known.any():
        ends = np.array([sources[known], receivers[known]])
        apart = np.abs(ends - np.median(ends.real) - 1j * np.median(ends.imag))
        usual = np.quantile(apart.max(axis=0), _MOST)
        stray[known] = (apart.max(axis=0) > _STRAY * usual) & (usual > 0)
    return stray


def _differs(offsets: Array, distances: Array, among: Mask) -> Mask:
    """Offsets that are all zero were never set, and coordinates that are equal are a midpoint."""
    if not (offsets[among].any() and distances[among].any()):
        return np.zeros(len(among), bool)
    longest = min(offsets[among].max(), distances[among].max())
    allowed = 1.5 + _NOMINAL[0] * np.maximum(offsets, distances) + _NOMINAL[1] * longest
    return np.asarray(among & (np.abs(offsets - distances) > allowed))


def _cause(ratios: Array) -> str:
    low, ratio, high = np.quantile(ratios, [0.25, 0.5, 0.75])
    if ratio > 0 and high < 1.5 * low:
        if abs(power := np.log10(ratio)) > 0.5 and abs(power - round(power)) < 0.03:
            return f"it is {10.0 ** round(power):g} times that; offset takes no scalar"
        for least, most, cause in SLIPS.values():
            if least < ratio < most:
                return cause
    return "one or the other is wrong, or belongs to another trace"
