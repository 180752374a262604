"""The headers of a continuous record on disk. docs/files.md describes the format."""

from collections.abc import Iterable

import numpy as np

from seisrobust.arrays import Array
from seisrobust.segy.headers import Headers

MARK_KEY, MARK = "229:4", int.from_bytes(b"SRB1")  # the digit is the version of the format
START_KEY = "233:8"  # microseconds
_SOURCE_KEYS = "ep cdp cdpt offset sx sy selev sdepth delrt muts mute".split()  # noqa: SIM905
_CALENDAR_KEYS = ("year", "day", "hour", "minute", "sec")
_EPOCH_LIKE_US = 10**14  # times past 1973 are taken to count from 1970


def mark(headers: Headers, segments: Array, starts_us: Array, kept: Iterable[str]) -> None:
    """Turn copies of a receiver's header into those of its record. The `kept` keys name it."""
    for key in set(_SOURCE_KEYS).difference(kept):
        headers[key] = 0
    headers["fldr"] = segments + 1
    headers[MARK_KEY] = MARK
    headers[START_KEY] = starts_us
    # The standard date fields are for readers that know nothing of the exact start time.
    moment = starts_us.astype("datetime64[us]")
    year, seconds = moment.astype("datetime64[Y]"), starts_us // 10**6 % 86400
    day = (moment.astype("datetime64[D]") - year).astype(int) + 1
    values = (year.astype(int) + 1970, day, seconds // 3600, seconds // 60 % 60, seconds % 60)
    for key, value in zip(_CALENDAR_KEYS, values, strict=True):
        headers[key] = np.where(starts_us > _EPOCH_LIKE_US, value, 0)


def unmark(headers: Headers) -> None:
    for key in (MARK_KEY, START_KEY, *_CALENDAR_KEYS):
        headers[key] = 0
