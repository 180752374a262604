"""The log of triggered records: which sources fired in each record, and how late."""

import logging
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.names import in_natural_order
from seisrobust.survey import clock, firing
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.table import NoHeader, Table, text_of

log = logging.getLogger(__name__)
_COLUMNS = {
    "shot": "(shot|fldr|ffid|record)(id|no|number)?",
    "delay": f"(firing|shot|source)?(delay|dither)(time)?(?P<unit>{'|'.join(firing.NANOSECONDS)})?",
    "source": "(source|src|gun|array|ep)(id|no|number|name)?",
    "sx": firing.COLUMNS["sx"],
    "sy": firing.COLUMNS["sy"],
}
_MOST_NUMBERED = 99  # larger numbers are names, such as 101 for the first vessel's first array


@dataclass(frozen=True)
class Dithers:
    """One row a firing, in the order of record and source."""

    name: str
    shots: Array  # the record's fldr
    sources: Array  # from 1, as they go into ep
    delays: Array  # seconds after the record's start
    coordinates: dict[str, Array]

    def spans(self, shots: Array) -> tuple[Array, Array]:
        """For each record, its first row and one past its last."""
        first, stop = (np.searchsorted(self.shots, shots, side) for side in ("left", "right"))
        if len(absent := np.unique(shots[first == stop])):
            others = f", nor for {len(absent) - 1} more" if len(absent) > 1 else ""
            raise InputError(f"{self.name}: no source is given for shot {absent[0]:.0f}{others}")
        return first, stop

    def rows(self, shots: Array, sources: Array) -> Array:
        """−1 for a firing that is not in the log."""
        ours, wanted = self.shots + 1j * self.sources, shots + 1j * sources
        rows = np.searchsorted(ours, wanted).clip(max=len(ours) - 1)
        return np.where(ours[rows] == wanted, rows, -1)

    def check_unit(self, record_seconds: float) -> None:
        if (longest := np.abs(self.delays).max()) >= record_seconds:
            raise InputError(
                f"{self.name}: shot {self.shots[np.abs(self.delays).argmax()]} has a delay of "
                f"{longest:g} s, and records last {record_seconds:g} s; name the column delay_ms "
                "if it is in milliseconds"
            )

    def to_bytes(self) -> bytes:
        return self.to_csv().encode()

    def to_csv(self) -> str:
        delays = [np.format_float_positional(each, 9, trim="0") for each in self.delays]
        shots, sources, *where = (
            each.tolist() for each in (self.shots, self.sources, *self.coordinates.values())
        )
        rows = zip(shots, sources, delays, *where, strict=True)
        names = "shot", "source", "delay", *self.coordinates
        return "".join(",".join(map(str, row)) + "\n" for row in (names, *rows))


def read_table(path: Path) -> FiringTimes | Dithers:
    """A table with sources and delays is a log, unless it gives each shot one time."""
    text = text_of(path)
    try:
        table = Table(path, _COLUMNS, {"time": firing.COLUMNS["time"]}, text)
    except InputError as fault:
        try:
            return firing.read_times(path, text)
        except NoHeader as cause:
            raise (cause if isinstance(fault, NoHeader) else fault) from None
    has_sources, has_times = "source" in table.columns, "time" in table.aside
    if has_times and has_sources:
        shots: list[str] = []
        table.each_row(lambda line, shot, *_: shots.append(shot))
        has_times = len({*shots}) == len(shots)
    if has_times or not table.names:
        return firing.read_times(path, text)
    if not has_sources:
        raise InputError(f"{path}: a log of delays needs a column that names the source")
    return _read_log(table)


def _read_log(table: Table) -> Dithers:
    scale = firing.NANOSECONDS[table.suffixes["delay"] or "s"] / 1e9
    keys = [*table.columns][3:]
    lines: dict[tuple[int, str], int] = {}
    values: list[list[float]] = []

    def take(line: int, shot: str, delay: str, source: str, *where: str) -> None:
        fired = int(table.number("shot", shot, whole=True)), _plain_name(source)
        if lines.setdefault(fired, line) != line:
            raise ValueError(
                f"source {source} of shot {fired[0]} is repeated from line {lines[fired]}"
            )
        cells = zip(("delay", *keys), (delay, *where), strict=True)
        values.append([float(table.number(*each)) for each in cells])

    table.each_row(take)
    clock.warn_of_unused(table)
    numbers = _numbered([*{name for _, name in lines}])
    if any(name != str(number) for name, number in numbers.items()):
        said = ", ".join(f"{number} for {name}" for name, number in numbers.items())
        log.info(f"{table.path}: ep will be {said}")
    shots, sources = np.transpose([(shot, numbers[name]) for shot, name in lines])
    order = np.lexsort((sources, shots))
    delays, *where = np.array(values)[order].T
    coordinates = dict(zip(keys, where, strict=True))
    return Dithers(str(table.path), shots[order], sources[order], delays * scale, coordinates)


def _plain_name(source: str) -> str:
    """So that Port and port, or 2 and 02.0, are one source."""
    name = unicodedata.normalize("NFKC", source).casefold().strip(" \t.,;:")
    if not name:
        raise ValueError("no source given")
    whole = re.fullmatch(r"0*([0-9]+?)([.,]0*)?", name)
    return whole[1] if whole else " ".join(name.split())


def _numbered(names: list[str]) -> dict[str, int]:
    names = in_natural_order(names)
    if {*names} <= {str(number + 1) for number in range(_MOST_NUMBERED)}:
        return {name: int(name) for name in names}
    return {name: number for number, name in enumerate(names, 1)}


def made_up(
    shots: Array, sources: int, dither: float, seed: int, coordinates: dict[str, Array]
) -> Dithers:
    """So many `shots` in a row share a record. All but its first are early or late at random."""
    record, source = np.divmod(np.arange(len(shots)), sources)
    delays = np.random.default_rng(seed).uniform(-dither, dither, len(shots)).round(6)
    numbers = shots[record * sources].astype(np.int64)
    delays[source == 0] = 0
    return Dithers("the generated log", numbers, source + 1, delays, coordinates)
