"""RMS velocities for a file's gathers: from a table, or picked on some supergathers."""

import itertools
import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, spread_over
from seisrobust.core.artefacts import stuck
from seisrobust.core.gather import Gather
from seisrobust.errors import InputError
from seisrobust.jobs.files import pending
from seisrobust.jobs.gathers import Chosen, Loaded
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.stacking import semblance
from seisrobust.stacking.flatness import NO_MOVEOUT, doubts, flatness
from seisrobust.survey import positions
from seisrobust.survey.gathers import FINE, Survey
from seisrobust.survey.guess import FILE, INTERNAL, REPEAT
from seisrobust.survey.velocities import Field, Velocities, read_velocities

log = logging.getLogger(__name__)
_APART, _MOST_PLACES = 40, 100  # gathers between analyses, at least; and their number, at most
_TRACES, _MOST_GATHERS = 120, 9  # that a supergather should reach, and that it may take
_SAME = 0.05  # share of a time, within which two picks are of one event
_OWN = 0.8  # share of the gathers that have a place to themselves, if only a few were shot again
_TRIED = 3  # places at which the scan's range is found, and a table is checked
_CLEARLY = 3  # times flatter with picked velocities than as it is, for a gather to lack NMO
_OFFSET_KEYS = "sx", "sy", "gx", "gy", "offset"


class Gathers:
    """A survey's gathers by their place, with true offsets."""

    def __init__(self, survey: Survey, needs_offsets: bool = True) -> None:
        """The survey has the columns of `positions.KEYS`, and takes the notices of that check."""
        if needs_offsets and not (survey.axis_keys or survey.has_offsets):
            raise InputError(
                f"{survey.file.name}: --velocity needs offsets, and its offset headers are zero"
            )
        self.survey = survey
        if needs_offsets and self.geometry.placed.any():
            survey.notices += [f"{survey.file.name}: {each}" for each in self.geometry.notices]
        statics = positions.unapplied_statics(survey.columns)
        survey.notices += [f"{survey.file.name}: {each}" for each in statics]

    @cached_property
    def geometry(self) -> positions.Positions:
        return positions.checked(self.survey.columns, self.survey.file.metre)

    def picks(self, field: Field, rows: Array) -> Array:
        """The field's times and velocities where a gather lies."""
        if not field.keys:
            return field.functions[0]
        live = rows[self.survey.live(rows)]  # dead traces may have lost their headers
        rows, columns = live if len(live) else rows, self.survey.columns
        return field.at(np.array([np.median(columns[key][rows]) for key in field.keys]))

    @cached_property
    def places(self) -> tuple[tuple[str, ...], Array]:
        """By the first keys that tell the gathers apart; by none if none do."""
        firsts = [group.rows[self.survey.live(group.rows).argmax()] for group in self.survey.index]
        parts = [
            [each.key.get(key, 0) for key in ("trid", *sorted(INTERNAL))]
            for each in self.survey.index
        ]
        for keys in (("iline", "xline"), ("cdp",), ("fldr",)):
            places = np.column_stack([self.survey.columns[key][firsts] for key in keys])
            is_set = places.any(axis=0).all() and not (
                self.survey.file.layout.is_su and "iline" in keys
            )
            count = len(np.unique(np.column_stack([places, parts]), axis=0))
            if is_set and len(np.unique(places, axis=0)) > 1 and count == len(firsts):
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
        gather = self._supergather(at)
        return semblance.panel(gather, *self._speeds) if gather and self._speeds else None

    @cached_property
    def _tried(self) -> dict[int, Gather]:
        places = self.analysed()
        some = [places[at] for at in spread_over(len(places), _TRIED)]
        return {at: gather for at in some if (gather := self._supergather(at))}

    @cached_property
    def _speeds(self) -> tuple[float, float] | None:
        return semblance.speed_range(self._tried.values())

    def _supergather(self, at: int) -> Gather | None:
        """Around one gather, of its own kind, if it has traces enough."""
        survey, (_, places) = self.survey, self.places
        near = (
            np.argsort(np.linalg.norm(places - places[at], axis=1), kind="stable")
            if places.size
            else [at]
        )
        alike = (each for each in near if self._kind(each) == self._kind(at))
        near = list(itertools.islice(alike, _MOST_GATHERS))
        count = np.searchsorted(survey.index.sizes[near].cumsum(), _TRACES) + 1
        groups = [survey.index[each] for each in near[: int(count)]]
        rows, offsets = (
            np.concatenate([each.rows for each in groups]),
            np.concatenate([*map(self.offsets, groups)]),
        )
        some = slice(None, None, 1 + len(rows) // (4 * _TRACES))
        gather = Loaded(survey.file, Chosen.whole(rows[some], offsets[some, None])).gather
        gather.samples[stuck(gather.samples)] = 0
        is_enough = gather.live.sum() >= 4 and gather.samples.shape[1] >= 32
        return gather if is_enough and np.ptp(gather.positions[gather.live]) else None

    def _kind(self, at: int) -> list[float]:
        """Its component and its line, where gathers go by those too."""
        return [
            each for key, each in self.survey.index[at].key.items() if key in ("trid", *INTERNAL)
        ]

    def lack_of_nmo(self) -> list[str]:
        """A notice for gathers that are taken to have NMO, and show hyperbolas."""
        for at, gather in itertools.islice(self._tried.items(), len(self._tried) // 2, None):
            picks = semblance.picked(panel) if (panel := self.panel(at)) else None
            if picks is None or flatness(gather, picks) < _CLEARLY * flatness(gather, NO_MOVEOUT):
                return []
        notice = "its gathers show hyperbolas, as if they had no NMO; give --velocity"
        return [f"{self.survey.file.name}: {notice}"] * bool(self._tried)

    @cached_property
    def _has_plain_offsets(self) -> bool:
        """Whether nothing can refine or replace those of the headers, in any gather."""
        columns, offsets = self.survey.columns, np.unique(self.survey.columns["offset"])
        is_finer = any((columns[key] % 1).any() for key in _OFFSET_KEYS[:4])
        is_coarse = offsets.all() and np.diff(offsets).min(initial=FINE) >= FINE
        return bool(is_coarse and not (is_finer or self.survey.axis_keys))

    def offsets(self, group: Group) -> Array:
        """Also where they are all alike, which makes no axis."""
        if self._has_plain_offsets:
            return np.abs(self.survey.columns["offset"][group.rows])
        axis = self.survey.axis(group, true_offsets=True)
        if axis.keys or axis.is_derived:
            return np.abs(axis.positions[:, 0])
        sx, sy, gx, gy, stated = (self.survey.columns[key][group.rows] for key in _OFFSET_KEYS)
        return np.abs(stated) if stated.any() else np.hypot(gx - sx, gy - sy)

    def field(self, table: Velocities | None) -> Field:
        """That of the `table`, or else picked."""
        name = self.survey.file.name
        if table:
            field = table.placed(self.survey.columns, name)
            gathers = [
                (each, self.picks(field, self.survey.index[at].rows))
                for at, each in self._tried.items()
            ]
            notices = field.misses(self.survey.columns) + doubts(gathers)
            self.survey.notices += [f"{name}: {each}" for each in notices]
            return field
        distinct = len(np.unique(self.places[1], axis=0))
        if {FILE, REPEAT} & {*self.survey.keys} and 1 < distinct < _OWN * len(self.survey.index):
            raise InputError(
                f"{name}: its lines repeat each other's {','.join(self.places[0])} numbers, "
                "so one set of picks cannot serve them; take one line at a time"
            )
        tried = [*{(*self.places[1][at],): at for at in self.analysed()}.values()]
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

    def read(self, file: SeismicFile) -> Velocities | None:
        return read_velocities(self.table, file) if self.table else None

    def field(self, gathers: Gathers) -> Field:
        found = gathers.field(self.read(gathers.survey.file))
        if self.save_as:
            with pending(self.save_as, self.overwrite) as saved:
                saved.fill(found.to_csv().encode())
                saved.commit()
        return found


def _smoothed(places: Array, functions: list[Array]) -> list[Array]:
    """The median of a function and those of its neighbours that span each time; rounded.

    Above its first pick and below its last, a function takes the neighbours' times too.
    """
    count = 1 + 2 * places.shape[1]
    around = points.nearest(places, places, min(count, len(places)))[1] if places.size else [[0]]
    smoothed = []
    for own, near in zip(functions, around, strict=True):
        beside = np.concatenate([functions[each][:, 0] for each in near])
        beyond = beside[(beside < (1 - _SAME) * own[0, 0]) | (beside > (1 + _SAME) * own[-1, 0])]
        times = np.unique(np.append(own[:, 0], beyond).round(6))
        speeds = np.array([np.interp(times, *functions[each].T) for each in near])
        first, last = np.array([functions[each][[0, -1], 0] for each in near]).T[..., None]
        speeds[(times < (1 - _SAME) * first) | (times > (1 + _SAME) * last)] = np.nan
        usual = np.nanmedian(speeds, axis=0)
        if len(places) <= count:  # too few for a neighbour to outvote a pick
            usual = np.where(np.isnan(speeds[0]), usual, speeds[0])
        smoothed.append(np.column_stack([times, [float(f"{each:.4g}") for each in usual]]))
    return smoothed
