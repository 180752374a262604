"""RMS velocities for a file's gathers: from a table, or picked on some supergathers."""

import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.jobs.files import pending
from seisrobust.jobs.gathers import GatherTask, Loaded
from seisrobust.points import FOOT
from seisrobust.segy.index import Group
from seisrobust.stacking import semblance
from seisrobust.survey.gathers import Survey
from seisrobust.survey.velocities import Field, Velocities, read_velocities

log = logging.getLogger(__name__)
_APART, _MOST_PLACES = 40, 100  # gathers between analyses, at least; and their number, at most
_TRACES, _MOST_GATHERS = 120, 9  # that a supergather should reach, and that it may take
_SLOWEST, _FASTEST = 1200, 7000  # m/s
_OFFSET_KEYS = "sx", "sy", "gx", "gy", "offset"


class Gathers:
    """A survey's gathers by their place, with true offsets."""

    def __init__(self, survey: Survey) -> None:
        if not (survey.axis_keys or survey.has_offsets):
            raise InputError(
                f"{survey.file.name}: --velocity needs offsets, and its offset headers are zero"
            )
        self.survey = survey

    def picks(self, field: Field, rows: Array) -> Array:
        """The field's times and velocities where a gather lies."""
        live = rows[self.survey.live(rows)]  # dead traces may have lost their headers
        rows, columns = live if len(live) else rows, self.survey.columns
        return field.at(np.array([np.median(columns[key][rows]) for key in field.keys]))

    @cached_property
    def places(self) -> tuple[tuple[str, ...], Array]:
        """By the first keys that tell the gathers apart; by none if none do."""
        firsts = [group.rows[self.survey.live(group.rows).argmax()] for group in self.survey.index]
        for keys in (("iline", "xline"), ("cdp",), ("fldr",)):
            places = np.column_stack([self.survey.columns[key][firsts] for key in keys])
            is_set = places.any(axis=0).all() and not (
                self.survey.file.layout.is_su and "iline" in keys
            )
            if is_set and 1 < len(np.unique(places, axis=0)) == len(firsts):
                return keys, places
        return (), np.zeros((len(firsts), 0))

    def analysed(self, most: int = _MOST_PLACES) -> list[int]:
        """A gather of good fold from the middle of each part of the survey."""
        places, sizes = self.places[1], self.survey.index.sizes
        sizes = sizes * (places.any(axis=1) | (not places.size))  # cdp 0 is no bin
        good = np.flatnonzero(sizes >= np.quantile(sizes, 0.9) / 2)
        if not places.shape[1]:
            return [int(good[len(good) // 2])]
        parts = points.clusters(places, good, max(_APART ** places.shape[1], 2 * len(good) // most))
        return [
            int(part[np.linalg.norm(places[part] - places[part].mean(axis=0), axis=1).argmin()])
            for part in parts
        ]

    def panel(self, at: int) -> semblance.Panel | None:
        """Of the supergather around one, if it has traces enough."""
        survey, (_, places) = self.survey, self.places
        near = (
            np.argsort(np.linalg.norm(places - places[at], axis=1), kind="stable")
            if places.size
            else [at]
        )
        count = np.searchsorted(survey.index.sizes[near[:_MOST_GATHERS]].cumsum(), _TRACES) + 1
        groups = [survey.index[each] for each in near[: min(int(count), _MOST_GATHERS)]]
        rows, offsets = (
            np.concatenate([each.rows for each in groups]),
            np.concatenate([*map(self.offsets, groups)]),
        )
        some = slice(None, None, 1 + len(rows) // (4 * _TRACES))
        task = GatherTask(
            rows=rows[some], targets=None, positions=offsets[some, None], core=rows[some] >= 0
        )
        gather, unit = Loaded(survey.file, task).gather, survey.file.length_unit
        if gather.live.sum() < 4 or gather.samples.shape[1] < 32:
            return None
        # A file that names no unit may be in either.
        return semblance.panel(
            gather, _SLOWEST * survey.file.metre, _FASTEST / (1 if unit == "m" else FOOT)
        )

    def offsets(self, group: Group) -> Array:
        """Also where they are all alike, which makes no axis."""
        axis = self.survey.axis(group, true_offsets=True)
        if axis.keys or axis.is_derived:
            return np.abs(axis.positions[:, 0])
        sx, sy, gx, gy, stated = (self.survey.columns[key][group.rows] for key in _OFFSET_KEYS)
        return np.abs(stated) if stated.any() else np.hypot(gx - sx, gy - sy)

    def field(self, table: Velocities | None) -> Field:
        """That of the `table`, or else picked."""
        name = self.survey.file.name
        if table:
            return table.placed(self.survey.columns, name)
        tried = self.analysed()
        panels = ((at, self.panel(at)) for at in tried)
        picks = {
            at: found
            for at, each in panels
            if each and (found := semblance.picked(each)) is not None
        }
        if not picks:
            raise InputError(
                f"{name}: no velocities can be picked, since its gathers show no hyperbolas; check "
                "that they are CMPs with offsets and no NMO, or give --velocity a table"
            )
        if missed := [self.survey.index[at].label for at in tried if at not in picks]:
            log.warning(
                f"{name}: no velocities could be picked at {len(missed)} of {len(tried)} places "
                f"({'; '.join(missed[:5])}), which take those of their neighbours"
            )
        keys, places = self.places[0], self.places[1][[*picks]]
        functions = _smoothed(places, [*picks.values()])
        speeds = np.concatenate(functions)[:, 1]
        log.info(
            f"{name}: picked {speeds.min():g} to {speeds.max():g} a second at {len(picks)} place(s)"
        )
        return Field(
            keys * (len(picks) > 1), places if len(picks) > 1 else np.zeros((1, 0)), functions
        )


@dataclass(frozen=True)
class VelocitySource:
    table: Path | None  # with none, they are picked
    save_as: Path | None = None
    overwrite: bool = False

    def field(self, gathers: Gathers) -> Field:
        found = gathers.field(
            read_velocities(self.table, gathers.survey.file) if self.table else None
        )
        if self.save_as:
            with pending(self.save_as, self.overwrite) as saved:
                saved.fill(found.to_csv().encode())
                saved.commit()
        return found


def _smoothed(places: Array, functions: list[Array]) -> list[Array]:
    """At each of its times, the median of a function and its neighbours; rounded, as in a table."""
    count = 1 + 2 * places.shape[1]
    around = (
        points.nearest(places, places, count)[1]
        if len(places) > count
        else np.arange(len(places))[:, None]
    )
    smoothed = []
    for own, near in zip(functions, around, strict=True):
        times = np.unique(own[:, 0].round(3))
        speeds = np.median([np.interp(times, *functions[each].T) for each in near], axis=0)
        smoothed.append(np.column_stack([times, speeds.round()]))
    return smoothed
