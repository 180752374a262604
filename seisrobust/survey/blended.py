"""The headers of a continuous recording on disk. docs/files.md describes the format."""

from collections.abc import Iterable

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.headers import DERIVED, Headers
from seisrobust.survey import stamps
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.gathers import Survey

MARK_KEY, MARK = "229:4", int.from_bytes(b"SRB1")  # the digit is the version of the format
START_KEY = "233:8"  # microseconds
SOURCE_KEYS = "ep cdp cdpt offset sx sy selev sdepth delrt muts mute".split()  # noqa: SIM905
_MANY_SHOTS = 8  # more than fire during one shot's record
_EPOCH_LIKE_US = 10**14  # times past 1973 are taken to count from 1970


def mark(headers: Headers, segments: Array, starts_us: Array, kept: Iterable[str]) -> None:
    """Turn copies of a receiver's header into those of its recording. The `kept` keys name it."""
    for key in set(SOURCE_KEYS).difference(kept, ("sx", "sy") if {*kept} & {*DERIVED} else ()):
        headers[key] = 0
    headers["fldr"] = segments + 1
    headers[MARK_KEY] = MARK
    headers[START_KEY] = starts_us
    # The standard date fields are for readers that know nothing of the exact start time.
    for key, value in stamps.calendar(starts_us).items():
        headers[key] = np.where(starts_us > _EPOCH_LIKE_US, value, 0)
    headers["timbas"] = np.where(starts_us > _EPOCH_LIKE_US, stamps.UTC, 0)


def unmark(headers: Headers) -> None:
    for key in (MARK_KEY, START_KEY, "timbas", *stamps.CALENDAR_KEYS):
        headers[key] = 0


def refuse_continuous(survey: Survey, table: FiringTimes | None) -> None:
    """The survey needs the columns fldr, `MARK_KEY` and those of stamps."""
    if (survey.columns[MARK_KEY] == MARK).any() or _follow_on(survey, table):
        raise InputError(
            f"{survey.file.name}: its traces are a continuous recording, not a record for each "
            "shot; cut those out with pseudodeblend first"
        )


def _follow_on(survey: Survey, table: FiringTimes | None) -> bool:
    """Whether each trace is stamped as starting where the last ended, and not as a shot fired."""
    if not len(survey.index):
        return False
    rows, length = survey.index[0].rows, survey.file.layout.samples * survey.file.require_dt()
    seconds = stamps.starts_us({key: survey.columns[key][rows] for key in stamps.KEYS}) / 1e6
    if table is not None and stamps.are_set(survey.columns)[rows].all():
        shots, fired = survey.columns["fldr"][rows], table.nanoseconds / 1e9
        if len(rows) == 1:
            return bool(np.sum((fired > seconds[0]) & (fired < seconds[0] + length)) > _MANY_SHOTS)
        if np.isin(shots, table.shots).all() and np.ptp(table.seconds(shots) - seconds) <= 2:
            return False
    steps = np.diff(np.sort(seconds))
    is_even = len(steps) and np.mean(np.abs(steps - np.median(steps)) < 1 + (length > 60)) > 0.9
    return bool(is_even and abs(np.median(steps) - length) < 0.1 * length)
