"""Trace headers as raw bytes, read and written by key so that no byte is ever lost."""

import itertools
import re
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import segyio
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.errors import InputError, SettingsError, suggestion

HEADER_BYTES = 240
DEAD_CODES = (2, 3)
REBUILT = -1  # in nvs, the number of traces summed: no recorded trace has it

SU_NAMES: dict[int, str] = {
    byte: name
    for name, byte in vars(segyio.su.words).items()
    if isinstance(byte, int) and byte <= HEADER_BYTES
} | {135: "stas"}
_BYTES = {name: byte for byte, name in SU_NAMES.items()}
_BYTES |= {name.lower(): byte for name, byte in segyio.tracefield.keys.items()}
_STARTS = sorted(SU_NAMES)
_SIZES = dict(zip(_STARTS, np.diff([*_STARTS, HEADER_BYTES + 1]).tolist(), strict=True))
_SU_STARTS = *range(181, 209, 4), *range(209, 241, 2)
_SEGY_STARTS = [byte for byte in _STARTS if byte > 180]
_SCALARS = (
    dict.fromkeys(["sx", "sy", "gx", "gy", "cdpx", "cdpy"], "scalco")
    | {SU_NAMES[byte]: "scalel" for byte in range(41, 69, 4)}
    | {SU_NAMES[byte]: "sctrh" for byte in range(95, 115, 2)}
)


@cache
def canonical(key: str) -> str:
    """The Seismic Unix name for a key given by any name or by byte; else BYTE:SIZE."""
    name = key.strip().lower()
    if name in _BYTES:
        return SU_NAMES[_BYTES[name]]
    if not (match := re.fullmatch(r"([0-9]{1,3})(?::([1248]))?", name)):
        raise SettingsError(f"unknown header key '{key}'{suggestion(name, _BYTES)}")
    byte = int(match[1])
    size = int(match[2] or _SIZES.get(byte, 0))
    if not size:
        raise SettingsError(f"no header field starts at byte {byte}; give its size, as {byte}:4")
    if not 1 <= byte <= HEADER_BYTES + 1 - size:
        raise SettingsError(f"header key '{key}' lies outside the {HEADER_BYTES} bytes of a header")
    return SU_NAMES[byte] if _SIZES.get(byte) == size else f"{byte}:{size}"


@dataclass(frozen=True)
class Headers:
    """The headers of some traces. Indexing by key gives the stored integers."""

    raw: Array  # (traces, 240) bytes
    byte_order: str = ">"
    is_su: bool = False

    @classmethod
    def blank(cls, count: int) -> "Headers":
        return cls(np.zeros((count, HEADER_BYTES), np.uint8))

    def __len__(self) -> int:
        return len(self.raw)

    def take(self, rows: Array) -> "Headers":
        """A copy of the chosen headers."""
        return Headers(self.raw[rows], self.byte_order, self.is_su)

    def in_byte_order(self, order: str) -> "Headers":
        """A copy, with the bytes of each field reversed if the order differs."""
        if order == self.byte_order:
            return replace(self, raw=self.raw.copy())
        starts = [
            *(byte for byte in _STARTS if byte <= 180),
            *(_SU_STARTS if self.is_su else _SEGY_STARTS),
        ]
        places = [
            np.arange(a, b)[::-1] - 1 for a, b in itertools.pairwise([*starts, HEADER_BYTES + 1])
        ]
        return replace(
            self, raw=np.ascontiguousarray(self.raw[:, np.concatenate(places)]), byte_order=order
        )

    def converted(self, to_su: bool) -> "Headers":
        """With the same meaning in the other kind of file: only SEG-Y has a scalar for times."""
        if to_su == self.is_su:
            return self
        other = Headers(self.raw.copy(), self.byte_order, to_su)
        other["sctrh"] = np.where(
            other.resolution("delrt") * self.resolution("delrt") != 1, 0, self["sctrh"]
        )
        for key in (key for key, scalar in _SCALARS.items() if scalar == "sctrh"):
            other[key] = self.physical(key)
        return other

    def __getitem__(self, key: str) -> Array:
        return self._field(key).astype(np.int64)

    def __setitem__(self, key: str, values: ArrayLike) -> None:
        field, rounded = self._field(key), np.atleast_1d(np.round(np.asarray(values)))
        limits = np.iinfo(field.dtype)
        if len(unfit := rounded[~((rounded >= limits.min) & (rounded <= limits.max))]):
            raise InputError(
                f"{unfit[0]:.0f} does not fit header field {key}, "
                f"which holds {limits.min} to {limits.max}"
            )
        field[:] = rounded

    def physical(self, key: str) -> Array:
        """The values with their scalar applied."""
        scalar = self._scalar(key)
        return np.where(scalar < 0, self[key] / -scalar, self[key] * scalar)

    def set_physical(self, key: str, values: Array) -> None:
        scalar = self._scalar(key)
        self[key] = np.where(scalar < 0, values * -scalar, values / scalar)

    def resolution(self, key: str) -> Array:
        """What a stored 1 is worth."""
        scalar = self._scalar(key)
        return np.abs(scalar) ** np.sign(scalar)

    @property
    def delay(self) -> Array:
        """Time of each trace's first sample, in seconds."""
        return self.physical("delrt") / 1000

    def _scalar(self, key: str) -> Array:
        name = _SCALARS.get(key)
        if name is None or (name == "sctrh" and self.is_su):
            return np.ones(len(self))
        scalar = self[name]
        if name == "sctrh":  # before revision 1 these bytes held anything
            scalar[~np.isin(np.abs(scalar), (10, 100, 1000, 10000))] = 1
        return np.where(scalar == 0, 1.0, scalar)

    def _field(self, key: str) -> Array:
        byte, size = (
            (_BYTES[key], _SIZES[_BYTES[key]]) if key in _BYTES else map(int, key.split(":"))
        )
        kind = "u" if key in ("ns", "dt") else "i"
        return self.raw[:, byte - 1 : byte - 1 + size].view(f"{self.byte_order}{kind}{size}")[:, 0]
