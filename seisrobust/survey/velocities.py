"""The table of RMS velocities, and its value for each gather."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.table import Table

_COLUMNS = {
    "time": "(time|t|t0|tnmo|twt)(?P<unit>s|sec|seconds|ms)?",
    "velocity": "(rms|nmo|stacking)?(velocity|vel|v)(rms|nmo)?(?P<unit>(m|km|ft)(per)?s(ec)?)?",
    "cdp": "(cdp|cmp)(no|number)?",
}
_METRES = {"m": 1, "km": 1000, "ft": 0.3048}
_SLOWEST = 20  # units a second: anything less is in km/s


@dataclass(frozen=True)
class Velocities:
    picks: dict[float, Array]  # rows of time and velocity, for each cdp in order

    def at(self, cdp: float) -> Array:
        """Between two cdps, interpolated at the times of both; beyond the ends, the nearest."""
        functions = list(self.picks.values())
        place = np.interp(cdp, list(self.picks), np.arange(len(functions)))
        one, other = functions[int(place)], functions[int(np.ceil(place))]
        times = np.union1d(one[:, 0], other[:, 0])
        first, second = np.interp(times, *one.T), np.interp(times, *other.T)
        return np.column_stack([times, first + place % 1 * (second - first)])


def read_velocities(path: Path, file: SeismicFile) -> Velocities:
    table, picks = Table(path, _COLUMNS), dict[float, dict[float, float]]()
    time_unit, length = (
        table.suffixes.get("time"),
        re.match("k?m|ft", table.suffixes.get("velocity") or ""),
    )
    scale = _METRES[length[0]] if length else 1
    scale /= _METRES[file.length_unit or length[0].removeprefix("k")] if length else 1

    def take(line: int, time: str, velocity: str, cdp: str = "0") -> None:
        seconds = float(table.number("time", time)) / (1000 if time_unit == "ms" else 1)
        speed = float(table.number("velocity", velocity)) * scale
        if speed <= 0 or seconds < 0:
            raise ValueError("a velocity must be above zero, and a time not below it")
        function = picks.setdefault(float(table.number("cdp", cdp, whole=True)), {})
        if function.setdefault(seconds, speed) != speed:
            raise ValueError(f"time {time} has two velocities; several gathers need a column cdp")

    table.each_row(take)
    found = {cdp: np.array(sorted(picks[cdp].items())) for cdp in sorted(picks)}
    times, speeds = np.concatenate(list(found.values())).T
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
    return Velocities(found)
