"""A file seen as gathers: which traces belong together, and where each one lies."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.engine.task import Task
from seisrobust.errors import InputError
from seisrobust.points import heading
from seisrobust.segy.headers import COORDINATES, DEAD_CODES, DERIVED, DMS, separation
from seisrobust.segy.index import Columns, GatherIndex, Group, Selection, all_match
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import guess

log = logging.getLogger(__name__)
_NEAR_ORIGIN = 1e4  # within which a coordinate of 0 may be a place, and not a blank
_CROOKED = 1.5  # times its extent that a line may be long
_ROUNDED = 0.2  # of a unit: a smaller misfit may be the rounding of the coordinates
FINE = 10  # units between offsets
OFFSET_KEYS = "offset", *COORDINATES[:4]


class NothingSelected(InputError):
    pass


@dataclass(frozen=True)
class Grouping:
    """The user's keys; empty ones are chosen from the headers."""

    gather: tuple[str, ...] | None = None
    axis: tuple[str, ...] = ()
    select: tuple[Selection, ...] = ()
    finds_lines: bool = field(default=True, repr=False)


@dataclass(frozen=True)
class Axis:
    keys: tuple[str, ...]  # none for trace order
    positions: Array  # (traces, axes)
    unsigned: bool = False  # the header holds the position's magnitude
    is_derived: bool = False  # offsets from the coordinates, which no header holds
    stated: Array | None = None  # the offsets in the headers, which may be rounded
    is_exact: bool = False  # whether the coordinates hold what those round off


def gather_keys(
    file: SeismicFile, columns: Columns, grouping: Grouping
) -> tuple[tuple[str, ...], list[str]]:
    """The keys that make a gather, and notices. It adds the columns that no header holds."""
    if grouping.gather is None:
        keys, notices = guess.default_keys(columns, grouping.axis, file.layout.binary("sorting"))
        if guess.FILE in (keys := guess.by_file(columns, keys, file.firsts)):
            notices = ["its files repeat each other's numbers, and were kept apart"]
    else:
        keys, notices = grouping.gather, []
        guess.derive(columns, keys)
    if guess.FILE in keys:
        firsts = np.array([0, file.traces]) if file.firsts is None else file.firsts
        columns[guess.FILE] = np.repeat(np.arange(1.0, len(firsts)), np.diff(firsts))
    if grouping.finds_lines and not grouping.axis:
        keys = guess.with_lines(columns, keys)
        if guess.LINE in keys:
            log.info(
                f"{file.name}: its shots have up to {columns[guess.LINE].max()} receiver lines, "
                "going by gx and gy; each is taken alone"
            )
    return keys, notices


class Survey:
    def __init__(
        self, file: SeismicFile, grouping: Grouping, extra_keys: Sequence[str] = ()
    ) -> None:
        self.file, self.axis_keys = file, grouping.axis
        named = {*(grouping.gather or ()), *(selection.key for selection in grouping.select)}
        derived = named & guess.INTERNAL
        evidence = guess.EVIDENCE if grouping.gather is None or derived else ()
        along = grouping.axis or ("tracf", *OFFSET_KEYS)
        self.columns = file.columns(
            {"trid", "counit", *evidence, *along, *named - derived, *extra_keys}
        )
        self.keys, notices = gather_keys(file, self.columns, grouping)
        if set(self.axis_keys) & {*COORDINATES, *DERIVED} and (self.columns["counit"] == DMS).any():
            raise InputError(
                f"{file.name}: its coordinates are degrees, minutes and seconds, which make no axis"
            )
        chosen = all_match(grouping.select, self.columns, file.traces)
        if not chosen.any():
            raise NothingSelected(f"{file.name}: --select matches no trace")
        self.index = GatherIndex(self.columns, self.keys, chosen)
        self.traces = int(chosen.sum())
        if len(self.index.auxiliary) > self.traces / 2:
            notices.append(
                f"{len(self.index.auxiliary):,} of its {self.traces:,} traces are auxiliary "
                "(trid), and pass through unprocessed"
            )
        for key in self.keys:
            if key in named - derived and self._is_missed(key):
                notices.append(f"{key} is 0 on every trace, so it tells no gathers apart")
        self.notices = [f"{file.name}: {notice}" for notice in notices]
        # What a selection leaves untrue in the binary header.
        sizes = {len(group.rows) for group in self.index} if self.traces < file.traces else None
        self.restated = {} if sizes is None else {"ensemble": sizes.pop() if len(sizes) == 1 else 0}
        self._output_rows = np.cumsum(chosen) - 1

    def _is_missed(self, key: str) -> bool:
        """A file with one trace a shot is of one receiver, which needs no number."""
        if self.columns[key].any():
            return False
        if key != "tracf":
            return True
        return len(np.unique(self.file.columns(["fldr"])["fldr"])) < self.file.traces

    @property
    def has_offsets(self) -> bool:
        """In their own header, or in the coordinates."""
        return bool(
            self.columns["offset"].any()
            or self._by_coordinates(np.arange(self.file.traces), True).any()
        )

    def distances(self, rows: Array) -> Array:
        """Absolute offsets. The coordinates give them if the header is 0, or has rounded them."""
        offsets = self.columns["offset"][rows]
        if not offsets.any():
            return np.abs(self._by_coordinates(rows, True))
        ends = [self.columns[key][rows] for key in COORDINATES[:4]]
        if not any((each % 1).any() for each in ends):
            return np.abs(_evened(offsets))
        exact = np.hypot(*separation(ends, self.columns["counit"][rows], self.file.metre))
        return np.where(np.abs(exact - np.abs(offsets)) < 1, exact, np.abs(offsets))

    def regroup(self, keys: tuple[str, ...]) -> None:
        self.keys = keys
        self.index = GatherIndex(
            self.columns, self.keys, np.diff(self._output_rows, prepend=-1) > 0
        )

    def idle(self) -> list[str]:
        """A notice if its gathers are too small for any method that compares traces."""
        sizes = self.index.sizes
        if len(sizes) < 2 or np.sum(sizes == 1) <= sizes.sum() / 2:
            return []
        return [
            f"{self.file.name}: {','.join(self.keys)} makes gathers of one trace, with which "
            "nothing can be done; name the keys that several traces share with --gather"
        ]

    def output_rows(self, rows: Array) -> Array:
        """Where input traces go in an output that keeps their order."""
        return self._output_rows[rows]

    def live(self, rows: Array) -> Mask:
        """Going by the headers alone."""
        codes = self.columns["trid"][rows]
        return np.asarray((codes != DEAD_CODES[0]) & (codes != DEAD_CODES[1]))

    def auxiliary_tasks(self) -> Iterator[Task]:
        for rows in self.file.batches(self.index.auxiliary):
            yield Task(rows=rows, targets=self.output_rows(rows))

    def describe(self, true_offsets: bool = False) -> dict[str, float | str]:
        """The keys in use, going by the first gather."""
        axis = self.axis(self.index[0], true_offsets) if len(self.index) else None
        along = "coordinates" if axis and axis.is_derived else ",".join(axis.keys if axis else ())
        gather = ",".join(self.keys) or "whole file"
        passed = (
            {"auxiliary": f"{count:,} passed through"}
            if (count := len(self.index.auxiliary))
            else {}
        )
        return {"gather": gather, "axis": along or "trace order", **passed}

    def axis(self, group: Group, true_offsets: bool = False) -> Axis:
        """The given axis; else offset, if that tells the traces apart; else trace order.

        Curved moveouts need `true_offsets`, however often they repeat.
        """
        if self.axis_keys:
            return Axis(
                self.axis_keys,
                np.column_stack([self.columns[key][group.rows] for key in self.axis_keys]),
            )
        offsets, order = self.columns["offset"][group.rows], np.arange(len(group.rows), dtype=float)
        is_dead, is_derived = ~self.live(group.rows), not offsets.any()
        # Along one line of several, the offset falls and rises unevenly.
        is_derived |= bool(group.key.get(guess.LINE)) and not true_offsets
        if is_derived:
            offsets = self._by_coordinates(group.rows, true_offsets)
        # A dead trace beside the source has an offset of 0 by rights, as its coordinates show.
        blank = (offsets == 0) & is_dead
        if blank.any():
            near = np.abs(self._by_coordinates(group.rows, True))
            blank &= ~((near > 0) & (near < 1))
        known, unsigned = offsets[~blank], False
        stated, exact = offsets.copy(), None
        if not is_derived:
            exact = self._exact(known, group.rows[~blank])
            known = _evened(known) if exact is None else exact
        if not true_offsets and (signed := _split_spread(known)) is not None:
            known, unsigned = signed, True
        distinct = len(np.unique(known))
        if distinct < 2 or (distinct < 0.9 * len(known) and not true_offsets):
            return Axis((), order[:, None])
        offsets[~blank] = known
        if blank.any() and abs(np.sign(np.diff(known)).sum()) == len(known) - 1:
            offsets[blank] = _extended(
                order[blank], order[~blank], known
            )  # dead traces lose headers
        stated[blank] = np.abs(offsets[blank]) if unsigned else offsets[blank]
        keys = () if is_derived else ("offset",)
        return Axis(keys, offsets[:, None], unsigned, is_derived, stated, exact is not None)

    def _by_coordinates(self, rows: Array, true_offsets: bool) -> Array:
        """Offsets, or else places along the line if there is just one; 0 where unknown."""
        sx, sy, gx, gy = ends = [self.columns[key][rows] for key in COORDINATES[:4]]
        east, north = separation(ends, self.columns["counit"][rows], self.file.metre)
        source, receiver = np.hypot(sx, sy), np.hypot(gx, gy)
        # With no source, receivers still lie somewhere along their line.
        known = ((receiver > 0) | (source < _NEAR_ORIGIN)) & (source + receiver > 0)
        known &= (source > 0) | (receiver < _NEAR_ORIGIN) | (not true_offsets and not source.any())
        vectors, found = (east + 1j * north)[known], np.zeros(len(rows))
        if len(vectors) > 1:
            along = (vectors / heading(vectors - vectors.mean())).real
            if true_offsets:
                found[known] = np.copysign(np.abs(vectors), along)
            elif np.abs(np.diff(vectors[np.argsort(along)])).sum() < _CROOKED * np.ptp(along):
                found[known] = along
        return found

    def _exact(self, offsets: Array, rows: Array) -> Array | None:
        """Offsets from the coordinates, if those are finer than the header's whole numbers."""
        if not any((self.columns[key][rows] % 1).any() for key in COORDINATES[:4]):
            return None
        distances = self._by_coordinates(rows, True)
        misfit = np.abs(np.abs(distances) - np.abs(offsets)).max(initial=0)
        least = min(_ROUNDED, 0.01 * np.median(np.abs(np.diff(offsets)))) if len(rows) > 3 else 1
        if not max(least, 1e-6) < misfit < 1:
            return None
        if offsets.min() >= 0 or offsets.max() <= 0:
            return np.copysign(distances, offsets.sum())
        return np.where(
            offsets, np.copysign(distances, offsets), distances * np.sign(distances @ offsets)
        )


def _evened(offsets: Array) -> Array:
    """Offsets are whole numbers, which matters where they are only a few apart."""
    if len(offsets) < 4 or (steps := np.abs(np.diff(offsets))).min() >= FINE:
        return offsets
    if not 0 < np.median(steps) < FINE:
        return offsets
    order = np.arange(len(offsets))
    even = np.polyval(np.polyfit(order, offsets, 1), order)
    return even if 1e-6 < np.abs(even - offsets).max() < 0.6 else offsets


def _split_spread(offsets: Array) -> Array | None:
    """Unsigned offsets that fall to the source and rise again, with the first arm made negative."""
    if len(offsets) < 5 or offsets.min() < 0:
        return None
    turn = int(np.argmin(offsets))
    falls, rises = np.diff(offsets[: turn + 1]), np.diff(offsets[turn:])
    if not (len(falls) and len(rises) and (falls < 0).all() and (rises >= 0).all()):
        return None
    # The nearest trace is on the side where it fits the spacing better.
    turn += bool(-falls[-1] >= rises[0])
    return np.concatenate([-offsets[:turn], offsets[turn:]])


def _extended(at: Array, known_at: Array, known: Array) -> Array:
    """Linear interpolation that carries on past both ends."""
    slope = (known[-1] - known[0]) / (known_at[-1] - known_at[0])
    return np.interp(at, known_at, known) + slope * (at - at.clip(known_at[0], known_at[-1]))
