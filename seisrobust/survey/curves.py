"""Times against offset, and bands of frequency, as users write them."""

import math
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError, SettingsError
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Survey


class Curve(NamedTuple):
    """Seconds against absolute offset: straight between its points, and level beyond them."""

    flag: str
    offsets: tuple[float, ...]
    times: tuple[float, ...]

    @classmethod
    def parse(cls, text: str, flag: str) -> "Curve":
        pairs = [_numbers(each, ":") for each in (text if ":" in text else f"0:{text}").split(",")]
        if any(len(each) != 2 for each in pairs):
            raise SettingsError(
                f"{flag} {text}: expected seconds, or pairs of offset and seconds, as in "
                "0:0.4,3000:2.2"
            )
        offsets, times = zip(*sorted(pairs), strict=True)
        if offsets[0] < 0 or len(set(offsets)) < len(offsets):
            raise SettingsError(f"{flag} {text}: offsets are absolute, and each has one time")
        return cls(flag, offsets, times)

    def check(self, survey: Survey) -> None:
        if len(set(self.times)) > 1 and not survey.has_offsets:
            raise InputError(
                f"{survey.file.name}: {self.flag} goes by offset, and it has neither offsets nor "
                "coordinates"
            )

    def at(self, distances: Array) -> Array:
        return np.asarray(np.interp(distances, self.offsets, self.times))


def parse_band(text: str, flag: str) -> tuple[float, float]:
    if len(band := _numbers(text, ",")) != 2 or not 0 <= band[0] < band[1]:
        raise SettingsError(f"{flag} {text}: expected LOW,HIGH in hertz, as in 4,90")
    return band[0], band[1]


def check_band(band: tuple[float, float], flag: str, file: SeismicFile) -> None:
    if band[0] >= (nyquist := 0.5 / file.require_dt()):
        raise InputError(
            f"{file.name}: its frequencies end at {nyquist:g} Hz, and {flag} begins at {band[0]:g}"
        )
    if band[1] < (lowest := 0.5 / (file.layout.samples * file.require_dt())):
        raise InputError(
            f"{file.name}: its traces are too short to hold under {lowest:.3g} Hz, and {flag} ends "
            f"at {band[1]:g}; it is in hertz"
        )


def _numbers(text: str, between: str) -> list[float]:
    """None at all, unless each is finite."""
    try:
        numbers = [float(each) for each in text.split(between)]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
