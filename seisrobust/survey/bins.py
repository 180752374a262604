"""CMP bins from the coordinates: along a straight or crooked line, or on a grid."""

import logging
from collections.abc import Callable

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array, Mask
from seisrobust.errors import InputError
from seisrobust.segy.index import Columns, is_auxiliary
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import crooked, positions

log = logging.getLogger(__name__)
_WIDEST = 0.15  # of its length, that a line's midpoints may deviate across it
_STRIP = 4, 0.25  # bins, or of the longest offset: the width of the strip that midpoints fill
_MOST_BINS = 2**31 - 1


def binned(
    file: SeismicFile, sizes: tuple[float, ...], azimuth: float | None
) -> tuple[Columns, list[str]]:
    """cdp, cdpx and cdpy, and for two sizes iline and xline; 0 with no midpoint. And notices."""
    columns = file.columns(positions.KEYS)
    if positions.are_angles(columns):
        raise InputError(
            f"{file.name}: its coordinates are angles (counit), and --bin needs lengths"
        )
    found = positions.checked(columns, file.metre)
    if not found.placed.any():
        cause = found.notices[0] if found.notices else "they are zero"
        raise InputError(f"{file.name}: --bin needs sx, sy, gx and gy, and {cause}")
    notices, sound = [*found.notices], found.sound[found.placed]
    turned, on_map, course = _turned(found, sizes, azimuth)
    cells = [_cells(*each, sound) for each in zip((turned.real, turned.imag), sizes, strict=False)]
    # A trace whose position is in doubt may not stretch the grid.
    inside = np.all([(each >= 1) & (each <= each[sound].max()) for each, _ in cells], axis=0)
    along, centres = cells[0]
    keys = {"cdp": along}
    if len(sizes) == 2:
        across, centres = cells[1][0], centres + 1j * cells[1][1]
        keys = {"cdp": (across - 1) * along[sound].max() + along, "iline": across, "xline": along}
    else:
        which = np.unique(along, return_inverse=True)[1]
        centres = (
            centres
            + 1j
            * (np.bincount(which, turned.imag * sound) / np.bincount(which, sound).clip(1))[which]
        )
        if turned.imag[sound].std() > max(_WIDEST * turned.real[sound].std(), 2 * sizes[0]):
            notices.append(
                "its midpoints cover an area, and were put on a line; give --bin two sizes"
            )
    if (most := keys["cdp"][inside].max()) > _MOST_BINS:
        raise InputError(f"{file.name}: it would need {most:.3g} bins; check --bin")

    folds = np.unique(keys["cdp"][inside], return_counts=True)[1]
    log.info(
        f"{file.name}: {len(folds):,} bins {course}, with a fold of {np.median(folds):g} (median) "
        f"to {folds.max()}"
    )
    if len(folds) < most / 2 and len(sizes) == 1:
        notices.append("most bins are empty; check --bin and the coordinates' scalar")
    if lost := np.sum(~is_auxiliary(columns["trid"])) - inside.sum():
        notices.append(f"{lost:,} trace(s) have no coordinates to go by, and get cdp 0")
    centres = on_map(centres)
    keys |= {"cdpx": centres.real, "cdpy": centres.imag}
    whole = {key: np.zeros(file.traces) for key in keys}
    for key, values in keys.items():
        whole[key][found.placed] = values * inside
    return whole, [f"{file.name}: {each}" for each in notices]


def _turned(
    found: positions.Positions, sizes: tuple[float, ...], azimuth: float | None
) -> tuple[Array, Callable[[Array], Array], str]:
    """The placed midpoints as along + i across; the way back to the map; the course in words."""
    midpoints, sound = found.midpoints[found.placed], found.midpoints[found.sound]
    turns, middle = np.arange(len(sound)) - (len(sound) - 1) / 2, sound.mean()
    if azimuth is not None:
        heading = 1j * np.exp(-1j * np.radians(azimuth))
    elif len(sizes) == 2:
        heading = _of_spread(found.sources[found.sound], found.receivers[found.sound])
    else:
        width = max(_STRIP[0] * sizes[0], _STRIP[1] * found.distances[found.sound].max())
        if curve := crooked.followed(sound, width):
            way = -1 if curve.turned(sound).real @ turns < 0 else 1
            return (
                way * curve.turned(midpoints),
                lambda at: curve.at(way * at.real),
                "along a crooked line",
            )
        heading = points.heading(sound - middle)
    if azimuth is None and ((sound - middle) / heading).real @ turns < 0:
        heading = -heading  # numbers rise as the survey went
    course = f"at an azimuth of {np.degrees(np.angle(1j / heading)).round(2) % 360:g} degrees"
    return (midpoints - middle) / heading, lambda at: middle + at * heading, course


def _of_spread(sources: Array, receivers: Array) -> complex:
    """The heading of the steps from each receiver to the next within a shot."""
    order = np.argsort(sources, kind="stable")
    steps = np.diff(receivers[order])[np.diff(sources[order]) == 0]
    if not (steps := steps[steps != 0]).size:
        return points.heading(sources - sources.mean())
    steps = steps[np.abs(steps) < 1.5 * np.median(np.abs(steps))]
    # Their sum, all turned one way, runs from end to end of the lines: errors between cancel.
    total = steps @ np.sign((steps / points.heading(steps)).real)
    return complex(total / abs(total))


def _cells(places: Array, size: float, sound: Mask) -> tuple[Array, Array]:
    """Their bins, from 1, and the centres of those: where the `sound` midpoints gather."""
    steps = places / size
    phase = np.angle(np.exp(2j * np.pi * steps[sound]).sum()) / (2 * np.pi)
    cells = np.floor(steps - phase + 0.5)
    return cells - cells[sound].min() + 1, (cells + phase) * size
