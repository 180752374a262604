"""The table of RMS velocities, and its value for each gather."""

import itertools
import logging
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.points import FOOT
from seisrobust.segy.index import Columns
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.table import Table

log = logging.getLogger(__name__)
_COLUMNS = {
    "time": "(time|t|t0|tnmo|twt)(?P<unit>s|sec|seconds|ms)?",
    "velocity": "(rms|nmo|stacking)?(velocity|vel|v)(rms|nmo)?(?P<unit>(m|km|ft)(per)?s(ec)?)?",
}
_PLACES = {
    "cdp": "(cdp|cmp)(no|number)?",
    "iline": "(il|iline|inl|inline)(3d|no|number)?",
    "xline": "(xl|xline|crl|crossline)(3d|no|number)?",
    "cdpx": "((cdp|cmp)?x|easting)(m|ft)?",
    "cdpy": "((cdp|cmp)?y|northing)(m|ft)?",
    "sp": "(sp|ep|shotpoint)(no|number)?",
    "fldr": "(fldr|ffid|shot)(no|number)?",
}
# The columns that can place a function, the best first.
_KEYS = ("iline", "xline"), ("cdp",), ("cdpx", "cdpy"), *((key,) for key in [*_PLACES][1:])
_NAMES = "cdp, iline and xline, cdpx and cdpy, sp or fldr"
HEADER_KEYS = (*_PLACES, "ep")
_OF_NO_EFFECT = re.compile("int|depth|^z|sembl|coher|qual|pick|index|^row|^no?$|^id$|avg|average")
_METRES = {"m": 1, "km": 1000, "ft": FOOT}
_SLOWEST = 20  # units a second: anything less is in km/s


@dataclass(frozen=True)
class Velocities:
    name: str
    places: Columns  # of each function, by the table's columns
    functions: list[Array]  # rows of time and velocity

    def placed(self, columns: Columns, file: str) -> "Field":
        """By the best of its keys that tells its functions apart, and that the headers have."""
        if len(self.functions) == 1:
            return Field((), np.zeros((1, 0)), self.functions)
        usable = [keys for keys in _KEYS if self._tells_apart(keys)]
        for keys in usable:
            ours = tuple("ep" if key == "sp" and not columns[key].any() else key for key in keys)
            if all(columns[key].any() for key in ours):
                where = np.column_stack([self.places[key] for key in keys])
                return Field(ours, where, self.functions)
        if not usable:
            raise InputError(
                f"{self.name}: {', '.join(self.places)} do not tell its functions apart"
            )
        raise InputError(
            f"{file}: the velocities go by {','.join(usable[0])}, and its {' or '.join(usable[0])} "
            "headers are zero"
        )

    def _tells_apart(self, keys: tuple[str, ...]) -> bool:
        if not set(keys) <= set(self.places):
            return False
        return len(set(zip(*(self.places[key] for key in keys), strict=True))) == len(
            self.functions
        )


@dataclass(frozen=True)
class Field:
    """Velocity functions at some values of the header `keys`."""

    keys: tuple[str, ...]
    places: Array
    functions: list[Array]

    def at(self, place: Array) -> Array:
        """Between functions, interpolated at the times of them all; beyond, as at the edge."""
        corners, weights = self._weights(place)
        times = np.unique(np.concatenate([self.functions[each][:, 0] for each in corners]))
        speeds = weights @ [np.interp(times, *self.functions[each].T) for each in corners]
        return np.column_stack([times, speeds])

    def misses(self, columns: Columns) -> list[str]:
        """A notice if its functions all lie far outside the file, as under other numbers."""
        for key, ours in zip(self.keys, self.places.T, strict=True):
            theirs = columns[key][columns[key] != 0]
            low, high = (theirs.min(), theirs.max()) if len(theirs) else (0, 0)
            is_apart = ours.min() > high or ours.max() < low
            if is_apart and np.abs(ours - (low + high) / 2).min() > np.ptp(ours) > 0:
                return [
                    f"it has {key} {low:.10g} to {high:.10g}, and the velocities are for "
                    f"{ours.min():.10g} to {ours.max():.10g}, so the nearest serve it all; "
                    "check that they count alike"
                ]
        return []

    def to_csv(self) -> str:
        rows = [
            ",".join(f"{value:.12g}" for value in (*place, *pick))
            for place, function in zip(self.places, self.functions, strict=True)
            for pick in function
        ]
        return "\n".join([",".join([*self.keys, "time", "velocity"]), *rows, ""])

    def _weights(self, place: Array) -> tuple[Array, Array]:
        if len(self.functions) == 1:
            return np.zeros(1, int), np.ones(1)
        triangles, edges = self._mesh
        if triangles and (at := triangles.find_simplex(place)) >= 0:
            shares = triangles.transform[at, :2] @ (place - triangles.transform[at, 2])
            return triangles.simplices[at], np.append(shares, 1 - shares.sum())
        first, along = self.places[edges[:, 0]], np.diff(self.places[edges], axis=1)[:, 0]
        shares = (((place - first) * along).sum(axis=1) / (along**2).sum(axis=1)).clip(0, 1)
        at = np.linalg.norm(first + shares[:, None] * along - place, axis=1).argmin()
        return edges[at], np.array([1 - shares[at], shares[at]])

    @cached_property
    def _mesh(self) -> tuple[Any, Array]:
        """Triangles over an area, and its outline; for places along a line, only its segments."""
        centred = self.places - self.places.mean(axis=0)
        _, widths, directions = np.linalg.svd(centred, full_matrices=False)
        if len(widths) == 2 and widths[1] > 1e-6 * widths[0]:
            from scipy.spatial import Delaunay  # slow to import

            triangles = Delaunay(self.places)
            return triangles, triangles.convex_hull
        order = np.argsort(centred @ directions[0])
        return None, np.column_stack([order[:-1], order[1:]])


def read_velocities(path: Path, file: SeismicFile, text: str | None = None) -> Velocities:
    """The `text` is given for a table that is not on disk."""
    table = Table(path, _COLUMNS | _PLACES, text=text)
    keys, picks = [*table.columns][2:], dict[tuple[float, ...], dict[float, float]]()
    rows: list[tuple[tuple[float, ...], float]] = []
    time_unit = table.suffixes.get("time")
    length = re.match("k?m|ft", table.suffixes.get("velocity") or "")
    scale = _METRES[length[0]] if length else 1
    scale /= _METRES[file.length_unit or length[0].removeprefix("k")] if length else 1

    def take(line: int, time: str, velocity: str, *where: str) -> None:
        seconds = float(table.number("time", time)) / (1000 if time_unit == "ms" else 1)
        speed = float(table.number("velocity", velocity)) * scale
        if speed <= 0 or seconds < 0:
            raise ValueError("a velocity must be above zero, and a time not below it")
        place = tuple(float(table.number(*each)) for each in zip(keys, where, strict=True))
        if picks.setdefault(place, {}).setdefault(seconds, speed) != speed:
            raise ValueError(
                f"time {time} has two velocities; several gathers need a column {_NAMES}"
            )
        rows.append((place, seconds))

    table.each_row(take)
    _check_others(table, rows)
    functions = [np.array(sorted(each.items())) for each in picks.values()]
    times, speeds = np.concatenate(functions).T
    if not time_unit and times.max() > max(20 * file.layout.samples * file.require_dt(), 100):
        raise InputError(
            f"{path}: its times reach {times.max():g}, and look like milliseconds; "
            "name the column time_ms if they are, or time_s if they are seconds"
        )
    if not length and speeds.max() < _SLOWEST:
        raise InputError(
            f"{path}: its velocities reach only {speeds.max():g}, and look like km/s; "
            "name the column velocity_km_s if they are, or velocity_m_s if they are not"
        )
    return Velocities(str(path), dict(zip(keys, np.array([*picks]).T, strict=True)), functions)


def _check_others(table: Table, rows: list[tuple[tuple[float, ...], float]]) -> None:
    """A column that is not used must not be what tells one function from the next."""
    pairs = [*itertools.pairwise(rows)]
    within = np.array([one[0] == other[0] for one, other in pairs], bool)
    restarts = within & np.array([other[1] < one[1] for one, other in pairs], bool)
    for name, cells in table.others(lambda name: not _OF_NO_EFFECT.search(name)).items():
        changes = within & (np.array(cells[1:]) != np.array(cells[:-1]))
        if restarts.any() and (changes == restarts).all() and not restarts.all():
            raise InputError(
                f"{table.path}: its times start again for each '{name}', which is no key that is "
                f"known here; name it {_NAMES}"
            )
        is_numeric = all(re.fullmatch(r"[-+\d.,eE]*", cell) for cell in cells)
        is_anisotropy = name.lower() == "eta" and "".join(cells).strip("0.,")
        if is_numeric and (changes.any() or is_anisotropy):
            log.warning(f"{table.path}: its column '{name}' is not used")
