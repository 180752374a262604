"""What to draw of a gather: a line of its traces, their gain, and a slice of an area."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array
from seisrobust.qc.comparison import Comparison
from seisrobust.qc.measures import even_gain
from seisrobust.segy.index import Columns
from seisrobust.survey.shots import cover_an_area

AXIS_KEYS = ("offset", "xline", "cdp", "fldr", "tracf", "iline")
_AREAS = ("iline", "xline"), ("sx", "sy"), ("gx", "gy")
_MOST_ON_A_LINE, _MOST_IN_A_SLICE = 640, 20_000


@dataclass(frozen=True)
class View:
    label: str
    pictures: dict[str, Array]  # by name; (traces, samples)
    axis: Array
    axis_name: str
    axis_unit: str
    dt: float | None
    start: float

    @property
    def result(self) -> Array:
        return self.pictures["After" if "After" in self.pictures else "Data"]

    def gained(self) -> "View":
        """One gain for all pictures. It comes from the result, so that noise does not set it."""
        gain = even_gain(self.result)
        return replace(self, pictures={name: each * gain for name, each in self.pictures.items()})


class Slice(NamedTuple):
    """Traces over an area, at one time."""

    label: str
    keys: tuple[str, str]
    places: Array
    values: dict[str, Array]


def view(comparison: Comparison, at: int) -> View:
    group, columns, file = comparison.index[at], comparison.columns, comparison.file
    length = file.length_unit or "file units"
    if keys := _area(columns, group.rows):
        rows, axis = _line_through(
            np.column_stack([columns[key][group.rows] for key in keys]), keys
        )
        rows = group.rows[rows]
        key, unit = ("xline", "") if keys[0] == "iline" else ("distance along the line", length)
        part = (
            f", iline {columns['iline'][rows[0]]:g}"
            if keys[0] == "iline"
            else ", a line through its middle"
        )
    else:
        rows, key, unit = comparison.shown(at), "trace", ""
        part = f", {len(rows)} of its {len(group.rows):,} traces" * (len(rows) < len(group.rows))
        axis = np.arange(len(rows)) + 1.0
        for each in AXIS_KEYS:
            if len(rows) > 1 and len(np.unique(values := columns[each][rows])) == len(rows):
                rows, axis = rows[np.argsort(values)], np.sort(values)
                key, unit = each, length * (each == "offset")
                break
    start = float(file.read(rows[:1]).headers.delay[0])
    return View(group.label + part, comparison.pictures(rows), axis, key, unit, file.dt, start)


def time_slice(comparison: Comparison, at: int) -> Slice | None:
    """Of a cube, or else of this gather if it covers an area; at the time of most energy."""
    columns, rows = comparison.columns, np.arange(comparison.file.traces)
    if _area(columns, rows, _AREAS[:1]) is None or len(np.unique(columns["offset"])) > 1:
        rows = comparison.index[at].rows
    if (keys := _area(columns, rows)) is None:
        return None
    shown, rows = view(comparison, at), rows[:: 1 + len(rows) // _MOST_IN_A_SLICE]
    sample = int(np.abs(shown.result).mean(axis=0).argmax())
    parts = [
        {name: each[:, sample].copy() for name, each in comparison.pictures(some).items()}
        for some in comparison.file.batches(rows)
    ]
    values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    label = f"{shown.start + sample * shown.dt:.3f} s" if shown.dt else f"sample {sample + 1}"
    return Slice(label, keys, np.column_stack([columns[key][rows] for key in keys]), values)


def _area(
    columns: Columns, rows: Array, pairs: Sequence[tuple[str, str]] = _AREAS
) -> tuple[str, str] | None:
    for keys in pairs:
        places = np.column_stack([columns[key][rows] for key in keys])
        distinct = len(np.unique(places, axis=0))
        on_lines = (
            keys[0] == "iline"
            and min(len(np.unique(each)) for each in places.T) > 2
            and points.on_lattice(places)
        )
        if distinct > len(rows) / 2 and (
            on_lines or (keys[0] != "iline" and cover_an_area(places))
        ):
            return keys
    return None


def _line_through(places: Array, keys: tuple[str, str]) -> tuple[Array, Array]:
    """The rows on the middle line, in order, and where each lies along it."""
    if keys[0] == "iline":
        rows = np.flatnonzero(places[:, 0] == np.quantile(places[:, 0], 0.5, method="lower"))
        along = places[:, 1]
    else:  # lines run the way that most nearest neighbours lie
        at = places @ [1, 1j]
        steps = at[points.nearest(places, places, 2)[1][:, -1]] - at
        turned = (at - at[np.abs(at - at.mean()).argmin()]) * np.exp(
            -0.5j * np.angle(np.sum(np.sign(steps) ** 2))
        )
        step, along = np.median(np.abs(steps)) or 1, turned.real
        rows = np.argsort(np.abs(turned.imag), kind="stable")
        rows = rows[np.abs(turned.imag[rows]) < step]
        rows = rows[np.unique(np.round(along[rows] / step), return_index=True)[1]]
    rows = rows[np.argsort(along[rows])]
    rows = rows[max(len(rows) - _MOST_ON_A_LINE, 0) // 2 :][:_MOST_ON_A_LINE]
    return rows, along[rows]
