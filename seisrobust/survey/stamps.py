"""The date and time in a trace header, bytes 157-168, as microseconds since 1970."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.segy.index import Columns

CALENDAR_KEYS = ("year", "day", "hour", "minute", "sec")
KEYS = (*CALENDAR_KEYS, "timbas", "delrt")
LOCAL, OTHER, UTC, GPS = 1, 3, 4, 5
# GPS time ran one more second ahead of UTC from the first day of each of these months.
_LEAPS = np.array(
    "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 "  # noqa: SIM905
    "1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01".split(),
    "datetime64[s]",
).astype(np.int64)


def are_set(columns: Columns) -> Mask:
    return np.any([columns[key] != 0 for key in CALENDAR_KEYS], axis=0)


def are_possible(columns: Columns) -> Mask:
    limits = zip(CALENDAR_KEYS, (2200, 366, 24, 59, 60), strict=True)
    return np.all([(columns[key] >= 0) & (columns[key] <= most) for key, most in limits], axis=0)


def starts_us(columns: Columns) -> Array:
    """When each first sample was recorded. GPS time becomes UTC; no year or day means the first."""
    year, day, hour, minute, second = (columns[key].astype(np.int64) for key in CALENDAR_KEYS)
    year = np.select([year == 0, year < 70, year < 200], [1970, year + 2000, year + 1900], year)
    days = (year - 1970).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
    seconds = ((days + (day - 1).clip(0)) * 24 + hour) * 3600 + minute * 60 + second
    ahead = np.searchsorted(_LEAPS + np.arange(len(_LEAPS)), seconds) * (columns["timbas"] == GPS)
    return (seconds - ahead) * 10**6 + np.round(columns["delrt"] * 1000).astype(np.int64)


def calendar(moments_us: Array) -> Columns:
    moments, seconds = moments_us.astype("datetime64[us]"), moments_us // 10**6 % 86400
    year = moments.astype("datetime64[Y]")
    day = (moments.astype("datetime64[D]") - year).astype(int) + 1
    values = (year.astype(int) + 1970, day, seconds // 3600, seconds // 60 % 60, seconds % 60)
    return dict(zip(CALENDAR_KEYS, values, strict=True))


def span(moments_us: Array) -> str:
    """From the first to the last: as dates, or as seconds if those count from no usual epoch."""
    ends = np.array([moments_us.min(), moments_us.max()], np.int64)
    if ends[0] < 10**14:
        return f"{ends[0] / 1e6:.10g} to {ends[1] / 1e6:.10g} s"
    return " to ".join(np.datetime_as_string(ends.astype("datetime64[us]"), "s"))
