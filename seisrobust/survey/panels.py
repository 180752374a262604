"""What the headers of a τ-p panel carry for its inverse. docs/files.md describes the format."""

from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.headers import Headers
from seisrobust.survey.blended import MARK_KEY

MARK = int.from_bytes(b"SRP1")  # in the bytes that mark a blended recording
WAVELET = 9  # the trid of a signature
_FLOATS = "217:4", "221:4", "225:4"  # the row's two parameters, and the far offset
_KINDS = "linear", "parabolic", "hyperbolic", "apex-parabolic", "apex-hyperbolic", "local"
_BAND = {"234:1": 127, "235:2": 32767}  # each end's field, and its value at Nyquist


class Stated(NamedTuple):
    kind: str
    axis: Array  # for each trace, in the units of the settings
    far: float
    band: tuple[float, float]


def state(headers: Headers, stated: Stated, dt: float) -> None:
    headers[MARK_KEY], headers["233:1"] = (
        MARK,
        _KINDS.index(stated.kind) + 16 * stated.axis.shape[1],
    )
    for key, values in zip(_FLOATS, (*stated.axis.T[[0, -1]], stated.far), strict=True):
        headers[key] = np.array(values, np.float32).view(np.int32)
    for (key, top), hertz in zip(_BAND.items(), stated.band, strict=True):
        headers[key] = min(2 * dt * hertz, 1) * top


def stated(headers: Headers, dt: float) -> Stated:
    axes, kind = divmod(int(headers["233:1"][0]), 16)
    first, second, far = (headers[key].astype(np.int32).view(np.float32) for key in _FLOATS)
    axis = np.column_stack([first, second])[:, :axes].astype(float)
    if kind >= len(_KINDS) or axes not in (1, 2) or not np.isfinite(axis).all() or not far[0] > 0:
        raise InputError("bytes 217-236 of its panel's headers have been changed")
    low, high = (headers[key][0] / top / (2 * dt) for key, top in _BAND.items())
    return Stated(_KINDS[kind], axis, float(far[0]), (low, high))
