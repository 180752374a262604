"""Set a file's headers from tables and from its own bytes, and work out what follows from them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask
from seisrobust.engine.task import Plan
from seisrobust.errors import InputError
from seisrobust.jobs.job import Job
from seisrobust.jobs.sort import plan_copy
from seisrobust.segy.headers import COORDINATES, DEAD_CODES, DEGREES, DERIVED, SCALARS, SU_FLOATS
from seisrobust.segy.index import Columns, is_auxiliary
from seisrobust.segy.reader import SeismicFile
from seisrobust.segy.scalars import scalar_for
from seisrobust.survey import positions
from seisrobust.survey.header_table import KEYS, HeaderTable, read_header_tables
from seisrobust.survey.new_headers import NOT_IN_SU
from seisrobust.survey.sps import read_sps

_ENDS = frozenset(COORDINATES[:4])
_NARROW = 0.1  # of its length, the most that a line's stations scatter across it


def read_tables(tables: Sequence[Path], sps: Sequence[Path], length_unit: str) -> list[HeaderTable]:
    """In the order in which they apply."""
    loaded = [read_sps(sps[0], sps[1], sps[2], length_unit)] if sps else []
    return loaded + [each for path in tables for each in read_header_tables(path, length_unit)]


class NewGeometry:
    """Copies come first, so that tables can go by the numbers that they bring. Later tables win."""

    def __init__(
        self, file: SeismicFile, tables: Sequence[HeaderTable], copies: dict[str, str], to_su: bool
    ) -> None:
        self._file, self._to_su, self.notices = file, to_su, list[str]()
        given = {*copies, *(key for table in tables for key in table.values)}
        for key in sorted(given & {*NOT_IN_SU, "sp"} if to_su else ()):
            raise InputError(f"{file.name}: SU has no {key}; write SEG-Y")
        scaled = [key for key, scalar in SCALARS.items() if scalar in self._scalars(given | _ENDS)]
        read = {*positions.KEYS, "tracf", *given, *copies.values(), *scaled, *SCALARS.values()}
        self._columns = columns = file.columns(read)
        if file.layout.is_su:  # those bytes hold its own fields
            columns |= {key: np.zeros(file.traces) for key in NOT_IN_SU if key in columns}
        columns |= {key: self._copied(key, source) for key, source in copies.items()}
        self._changed, self._seismic = given, ~is_auxiliary(columns["trid"])
        old = {key: columns[key] for key in _ENDS}
        unplaced = np.zeros(file.traces, bool)
        for table in tables:
            absent = self._apply(table)
            unplaced |= absent & bool(_ENDS & table.values.keys())
        self._check_whole(given)
        if given >= _ENDS and "counit" not in given and tables and not self._are_still_angles(old):
            self._set("counit", 1, self._seismic & ~unplaced)
            self._check_lengths(self._seismic & ~unplaced)
        if given & _ENDS and (columns["counit"] == DEGREES).any():
            self.notices.append(
                f"{file.name}: headers hold degrees only to about 10 m; for more, give seconds of "
                "arc, with counit 2"
            )
        self.notices += [each for table in tables for each in table.notices]
        if given & _ENDS or not given or not columns["offset"].any():
            self._work_out(~unplaced, keeps=frozenset(given))

    def checked(self, as_it_is: Columns | None = None) -> list[str]:
        columns = as_it_is or self._columns
        found = positions.checked(columns, self._file.metre)
        notices = found.notices + positions.cdp_repeats(columns, found)
        if not (found.placed.any() or notices or self._changed):
            notices.append("it has no coordinates; give them with --table, --sps or --copy")
        return self.notices + [f"{self._file.name}: {each}" for each in notices]

    def plan(self, job: Job) -> Plan:
        fields = self.fields()
        if abs(fields.get("sctrh", [1])[0]) > 1:
            job = replace(job, encoders=(job.encoder.with_time_scalar(),))
        return plan_copy(job, np.arange(job.file.traces), fields, self.checked())

    def fields(self) -> Columns:
        """The new values. A scalar that changes comes first, and all that it governs after it."""
        columns, fields = self._columns, Columns()
        for scalar in sorted(self._scalars(self._changed)):
            keys = [
                key
                for key, own in SCALARS.items()
                if own == scalar and key not in NOT_IN_SU * self._to_su
            ]
            stored = np.array([columns[key] for key in keys]) / _resolution(columns[scalar])
            bits = 16 if scalar == "sctrh" else 32
            if scalar_for(stored, bits) != 1 or np.abs(stored).max() >= 2 ** (bits - 1):
                best = scalar_for(np.array([columns[key] for key in keys]), bits)
                fields[scalar] = np.broadcast_to(best, self._file.traces)
                fields |= {key: columns[key] for key in keys}
        return fields | {key: columns[key] for key in sorted(self._changed)}

    def _scalars(self, keys: set[str]) -> set[str]:
        usable = {"scalco", "scalel"} if self._to_su else {*SCALARS.values()}
        return {SCALARS[key] for key in keys if key in SCALARS} & usable

    def _copied(self, key: str, source: str) -> Array:
        """Bytes with no scalar of their own are under that of the field that they go to."""
        if not (values := self._columns[source]).any():
            self.notices.append(
                f"{self._file.name}: {source} is 0 on every trace, and so now is {key}"
            )
        if key in SCALARS and source not in (*SCALARS, *DERIVED, "offset"):
            return np.asarray(values * _resolution(self._columns[SCALARS[key]]))
        return values

    def _set(self, key: str, values: Array | float, where: Mask) -> None:
        self._columns[key] = np.where(where, values, self._columns[key])
        self._changed = self._changed | {key}

    def _apply(self, table: HeaderTable) -> Mask:
        """Returns the traces that it has no row for."""
        columns, name = self._columns, self._file.name
        rows = np.where(self._seismic, table.rows(columns), -1)
        if not (rows >= 0).any():
            key = next(iter(table.keys))
            raise InputError(
                f"{table.name}: no row is for any trace of {name}: its first is for "
                f"{table.label(0)}, and the file has {key} "
                f"{columns[key].min():.10g} to {columns[key].max():.10g}"
            )
        absent = self._seismic & (rows < 0)
        missed = absent
        if not table.keys.keys() & {*KEYS}:  # a dead trace may have lost its position
            missed = absent & ~np.isin(columns["trid"], DEAD_CODES)
        if missed.any():
            self.notices.append(
                f"{table.name}: it has no row for {positions.named(missed, columns)}"
            )
        if len(idle := np.setdiff1d(np.arange(len(next(iter(table.keys.values())))), rows)):
            some = "; ".join(map(table.label, idle[:3].tolist())) + "; ..." * (len(idle) > 3)
            self.notices.append(
                f"{table.name}: {len(idle):,} row(s) are for no trace of {name} ({some})"
            )
        if "fldr" in table.keys and (repeats := self._repeats() & (rows >= 0)).any():
            self.notices.append(
                f"{name}: {positions.named(repeats, columns)} repeat an earlier fldr and tracf, as "
                f"when numbers start again on each line, and get the same row of {table.name}"
            )
        for key, values in table.values.items():
            self._set(key, values[rows], (rows >= 0) & ~np.isnan(values[rows]))
        return np.asarray(absent)

    def _check_whole(self, given: set[str]) -> None:
        """Rounding would merge stations or bins. An offset is a distance, which it only blurs."""
        for key in sorted(given - {"offset"}):
            values = self._columns[key]
            fractions = values[np.abs(values - np.round(values)) > 1e-6]
            if len(fractions) and not self._scalars({key}) and key not in SU_FLOATS:
                remedy = "write SEG-Y" if key in SCALARS else "number them twice as finely, or more"
                raise InputError(
                    f"{self._file.name}: {key} holds only whole numbers, and would be "
                    f"{fractions[0]:.10g}; {remedy}"
                )

    def _are_still_angles(self, old: Columns) -> bool:
        """New coordinates that lie where the file's angles did are in their unit."""
        is_near = [np.isclose(self._columns[key], old[key], rtol=0.01) for key in old]
        return positions.are_angles(self._columns) and bool(np.mean(is_near) > 0.5)

    def _check_lengths(self, among: Mask) -> None:
        """New coordinates are lengths, unless they or the old offsets speak against it."""
        columns, name = self._columns, self._file.name
        ends = np.array([columns[key][among] for key in COORDINATES[:4]])
        distances = np.hypot(*(ends[2:] - ends[:2]))
        if not distances.any():
            return
        offsets = np.abs(columns["offset"][among])
        slip = positions.unit_slip(offsets, distances)
        largest = np.abs(ends).max()
        is_degrees = largest <= 360 and (slip == "degrees" or distances.max() < 0.5)
        if is_degrees or (largest <= 360 * 3600 and slip == "seconds"):
            raise InputError(
                f"{name}: its new coordinates look like angles; give a column counit, with 3 for "
                "degrees, 2 for seconds of arc, or 1 if they are lengths"
            )
        if slip in ("feet", "metres"):
            cause = positions.SLIPS[slip][2]
            self.notices.append(f"{name}: {cause}; name the unit in the table, as in sx (ft)")

    def _repeats(self) -> Mask:
        columns, repeats = self._columns, np.ones(self._file.traces, bool)
        numbers = np.column_stack([columns[key] for key in ("fldr", "tracf", "trid")])
        repeats[np.unique(numbers, axis=0, return_index=True)[1]] = False
        return np.asarray(repeats & (columns["tracf"] != 0))

    def _work_out(self, among: Mask, keeps: frozenset[str]) -> None:
        columns = self._columns
        found = positions.checked(columns, self._file.metre)
        if not (known := among & (found.placed | found.stray)).any():
            return
        steps = found.receivers - found.sources
        if "offset" not in keeps and steps[known].any():
            signs = _signs(columns, found, known)
            self._set("offset", np.round(signs * found.distances), known)
        if not (self._to_su or positions.are_angles(columns)):
            for key, values in (("cdpx", found.midpoints.real), ("cdpy", found.midpoints.imag)):
                if key not in keeps:
                    self._set(key, values, known)


def _signs(columns: Columns, found: positions.Positions, known: Mask) -> Array:
    """On a 2D line they change at the source, in the file's own sense or else with the channel."""
    placed = found.placed
    old = np.where(columns["offset"] < 0, -1, 1)
    steps = found.receivers - found.sources
    along = steps / points.heading(steps[placed])
    if along.imag[placed].std() > _NARROW * np.ptp(along.real[placed]):
        return old
    sides = np.where(along.real >= 0, 1, -1)
    if not columns["offset"][known].any():
        channels = columns["tracf"][placed]
        return sides if along.real[placed] @ (channels - channels.mean()) >= 0 else -sides
    is_borne_out = np.isclose(np.abs(columns["offset"]), found.distances, rtol=0.15, atol=1)
    if not np.ptp(old[known]) and is_borne_out[known].mean() > 0.9:  # the file has no signs
        return old
    return sides if old[known] @ sides[known] >= 0 else -sides


def _resolution(scalars: Array) -> Array:
    return np.asarray(np.abs(scalars + (scalars == 0)) ** np.sign(scalars))
