"""CMP bins from the coordinates: along a line of any heading, or on a grid."""

import logging

import numpy as np

from seisrobust import points
from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.headers import COORDINATES, DEAD_CODES, DEGREES, DMS, SECONDS
from seisrobust.segy.index import Columns, is_auxiliary
from seisrobust.segy.reader import SeismicFile

log = logging.getLogger(__name__)
_WIDEST = 0.15  # of its length, that a line's midpoints may deviate across it
_MOST_BINS = 2**31 - 1


def binned(
    file: SeismicFile, sizes: tuple[float, ...], azimuth: float | None
) -> tuple[Columns, list[str]]:
    """cdp, and for two sizes iline and xline, from 1, or 0 with no midpoint; and notices."""
    columns = file.columns([*COORDINATES[:4], "trid", "counit"])
    if np.isin(columns["counit"], (SECONDS, DEGREES, DMS)).any():
        raise InputError(
            f"{file.name}: its coordinates are angles (counit), and --bin needs lengths"
        )
    sources, receivers = (columns[f"{end}x"] + 1j * columns[f"{end}y"] for end in "sg")
    known = ~is_auxiliary(columns["trid"]) & ~_blank(sources, columns) & ~_blank(receivers, columns)
    if not (sources[known].any() or receivers[known].any()):
        raise InputError(f"{file.name}: --bin needs sx, sy, gx and gy, and they are zero")
    sources, receivers = sources[known], receivers[known]
    midpoints, notices = (sources + receivers) / 2, []
    midpoints -= midpoints.mean()

    if azimuth is not None:
        heading = 1j * np.exp(-1j * np.radians(azimuth))
    else:
        heading = points.heading(midpoints) if len(sizes) == 1 else _of_spread(sources, receivers)
        # Numbers rise as the survey went.
        heading *= -1 if (midpoints / heading).real @ np.arange(len(midpoints)) < 0 else 1
    turned = midpoints / heading
    along = _numbers(turned.real, sizes[0])
    keys = {"cdp": along}
    if len(sizes) == 2:
        across = _numbers(turned.imag, sizes[1])
        keys = {"cdp": (across - 1) * along.max() + along, "iline": across, "xline": along}
    elif turned.imag.std() > max(_WIDEST * turned.real.std(), 2 * sizes[0]):
        notices.append("its midpoints cover an area, and were put on a line; give --bin two sizes")
    if keys["cdp"].max() > _MOST_BINS:
        raise InputError(f"{file.name}: it would need {keys['cdp'].max():.3g} bins; check --bin")

    folds = np.unique(keys["cdp"], return_counts=True)[1]
    log.info(
        f"{file.name}: {len(folds):,} bins at an azimuth of "
        f"{np.degrees(np.angle(1j / heading)).round(2) % 360:g} degrees, with a fold of "
        f"{np.median(folds):g} (median) to {folds.max()}"
    )
    if len(folds) < keys["cdp"].max() / 2 and len(sizes) == 1:
        notices.append("most bins are empty; check --bin and the coordinates' scalar")
    if lost := np.sum(~known & ~is_auxiliary(columns["trid"])):
        notices.append(f"{lost:,} trace(s) have no coordinates, and get cdp 0")
    whole = {key: np.zeros(file.traces) for key in keys}
    for key, values in keys.items():
        whole[key][known] = values
    return whole, [f"{file.name}: {each}" for each in notices]


def _blank(places: Array, columns: Columns) -> Array:
    """Zeros are no place if the survey lies far from them, or the trace was killed."""
    distances = np.abs(places[places != 0])
    is_far = len(distances) and distances.min() > np.ptp(distances) + 1
    is_killed = np.isin(columns["trid"], DEAD_CODES)
    is_killed &= np.all([columns[key] == 0 for key in COORDINATES[:4]], axis=0)
    return np.asarray((places == 0) & bool(is_far) | is_killed)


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


def _numbers(places: Array, size: float) -> Array:
    """With the bins centred where the midpoints gather."""
    steps = places / size
    cells = np.floor(steps - np.angle(np.exp(2j * np.pi * steps).sum()) / (2 * np.pi) + 0.5)
    return np.asarray(cells - cells.min() + 1)
