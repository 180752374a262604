"""Where denoise and demultiple may work: in time against offset, in frequency, and by header."""

from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.zone import Zone
from seisrobust.errors import InputError
from seisrobust.segy.index import Selection, all_match
from seisrobust.survey.curves import Curve, check_band
from seisrobust.survey.gathers import OFFSET_KEYS, Survey


@dataclass(frozen=True)
class Zoning:
    after: Curve | None = None
    before: Curve | None = None
    hertz: tuple[float, float] | None = None
    where: tuple[Selection, ...] = ()

    @property
    def curves(self) -> list[Curve]:
        return [each for each in (self.after, self.before) if each]

    @property
    def keys(self) -> list[str]:
        """That a survey needs for it."""
        return [*OFFSET_KEYS * bool(self.curves), *(each.key for each in self.where)]

    @property
    def seconds(self) -> dict[str, float | None]:
        return {each.flag: min(each.times) for each in self.curves}

    def check(self, survey: Survey, is_part: bool) -> None:
        """A part of a pipe may well lie outside the zone."""
        file = survey.file
        for curve in self.curves:
            curve.check(survey)
        if self.hertz:
            check_band(self.hertz, "--hertz", file)
        zone = self.of(survey, np.arange(file.traces))
        if zone and not is_part and not (zone.after < zone.before).any():
            cause = "--where matches none" if np.isposinf(zone.after).all() else "--before is first"
            raise InputError(f"{file.name}: no trace lies in the zone, since {cause}")

    def of(self, survey: Survey, rows: Array) -> Zone | None:
        if self == Zoning():
            return None
        after, before = (
            curve.at(survey.distances(rows)) if curve else np.full(len(rows), end)
            for curve, end in ((self.after, -np.inf), (self.before, np.inf))
        )
        values = {each.key: survey.columns[each.key][rows] for each in self.where}
        after[~all_match(self.where, values, len(rows))] = np.inf
        return Zone(after, before, self.hertz)
