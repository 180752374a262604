"""Trace headers as raw bytes, read and written by key so that no byte is ever lost."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import segyio
from numpy.typing import ArrayLike

from seisrobust.arrays import Array
from seisrobust.errors import InputError, SettingsError, suggestion

HEADER_BYTES = 240
DEAD_CODES = (2, 3)
SECONDS, DEGREES, DMS = 2, 3, 4  # values of counit, for coordinates that are angles
_EARTH = 6_371_000  # metres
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
_LAST_COMMON = 180  # of the bytes that SU and SEG-Y use alike
# Seismic Unix's own fields, and the names that segyio spells otherwise.
SU_FLOATS = dict(
    zip(("d1", "f1", "d2", "f2", "ungpow", "unscale"), range(181, 205, 4), strict=True)
)
_ALIASES = {
    "ntr": "205:4",
    "mark": "209:2",
    "shortpad": "211:2",
    "styp": "133",
    "stae": "137",
    "tatyp": "139",
}
# In revision 2's first extra header: values that, unless zero, replace those of the usual one.
_EXTENDED = {"tracl": (1, "u8"), "tracr": (9, "u8"), "fldr": (17, "i8"), "cdp": (25, "i8")} | {
    key: (byte, "f8")
    for key, byte in zip(
        "gelev - selev sdepth gdel sdel swdep gwdep sx sy gx gy offset - - - cdpx cdpy".split(),  # noqa: SIM905
        range(33, 177, 8),
        strict=True,
    )
}
_EXTENSION_1 = b"SEG00001", "SEG00001".encode("cp037")
COORDINATES = "sx", "sy", "gx", "gy", "cdpx", "cdpy"
DERIVED = "mx", "my", "hx", "hy", "azimuth"  # from sx, sy, gx and gy
SCALARS = (
    dict.fromkeys(COORDINATES, "scalco")
    | {SU_NAMES[197]: SU_NAMES[201]}
    | {SU_NAMES[byte]: "scalel" for byte in range(41, 69, 4)}
    | {SU_NAMES[byte]: "sctrh" for byte in range(95, 115, 2)}
)


def _reversing(starts: list[int]) -> Array:
    """The order of a header's bytes that reverses each field."""
    fields = itertools.pairwise([*starts, HEADER_BYTES + 1])
    return np.concatenate([np.arange(first, stop)[::-1] - 1 for first, stop in fields])


_SWAP = _reversing(_STARTS)
# Blended recordings and panels have fields of their own, and a mark in bytes 229-232.
_OWN_SWAPS = {
    int.from_bytes(mark): _reversing([*(byte for byte in _STARTS if byte < starts[0]), *starts])
    for mark, starts in ((b"SRB1", (229, 233)), (b"SRP1", (217, 221, 225, 229, 233, 234, 235, 237)))
}
SEGYIO_SWAP = _reversing([*(byte for byte in _STARTS if byte < 233), *range(233, 241)])


@cache
def canonical(key: str) -> str:
    """The Seismic Unix name for a key given by any name or by byte; else BYTE:SIZE."""
    if (name := key.strip().lower()) in (*SU_FLOATS, *DERIVED):
        return name
    name = _ALIASES.get(name, name)
    if name in _BYTES:
        return SU_NAMES[_BYTES[name]]
    if not (match := re.fullmatch(r"([0-9]{1,3})(?::([1248]))?", name)):
        raise SettingsError(
            f"unknown header key '{key}'{suggestion(name, [*_BYTES, *_ALIASES, *DERIVED])}"
        )
    byte = int(match[1])
    size = int(match[2] or _SIZES.get(byte, 0))
    if not size:
        raise SettingsError(f"no header field starts at byte {byte}; give its size, as {byte}:4")
    if not 1 <= byte <= HEADER_BYTES + 1 - size:
        raise SettingsError(f"header key '{key}' lies outside the {HEADER_BYTES} bytes of a header")
    return SU_NAMES[byte] if _SIZES.get(byte) == size else f"{byte}:{size}"


def parse_keys(text: str) -> tuple[str, ...]:
    """Of keys with commas between, or "none"."""
    names = () if text.lower() == "none" else tuple(canonical(key) for key in text.split(","))
    if len(set(names)) < len(names):
        raise SettingsError(f"'{text}' names one header key twice")
    return names


def _seconds(packed: Array) -> Array:
    degrees, rest = np.divmod(np.abs(packed), 10_000)
    return np.sign(packed) * (degrees * 3600 + rest // 100 * 60 + rest % 100)


def separation(ends: Sequence[Array], units: Array, metre: float) -> tuple[Array, Array]:
    """East and north from sx, sy to gx, gy, as lengths even if `units` (counit) says angles."""
    if units.max(initial=0) < SECONDS:
        return ends[2] - ends[0], ends[3] - ends[1]
    sx, sy, gx, gy = (np.where(units == DMS, _seconds(each), each) for each in ends)
    radians = np.radians(np.where(units == DEGREES, 1, 1 / 3600))
    is_angle = np.isin(units, (SECONDS, DEGREES, DMS))
    north = np.where(is_angle, radians * _EARTH * metre, 1)
    east = north * np.where(is_angle, np.cos((sy + gy) / 2 * radians), 1)
    return (gx - sx) * east, (gy - sy) * north


@dataclass(frozen=True)
class Headers:
    """The headers of some traces. Indexing by key gives the stored integers."""

    raw: Array  # (traces, bytes): 240, and as many for each extra header
    byte_order: str = ">"
    is_su: bool = False
    of_integers: bool = False  # whose samples count in the units that trwf gives
    opposite_tail: bool = False  # whether bytes 181-240 are in the other byte order

    @classmethod
    def blank(cls, count: int) -> "Headers":
        return cls(np.zeros((count, HEADER_BYTES), np.uint8))

    def __len__(self) -> int:
        return len(self.raw)

    def take(self, rows: Array) -> "Headers":
        """A copy of the chosen headers."""
        return replace(self, raw=self.raw[rows])

    def in_byte_order(self, order: str, opposite_tail: bool = False) -> "Headers":
        """A copy, with the bytes of each field reversed where the order differs."""
        raw, turns = self.raw.copy(), order != self.byte_order
        if turns:
            raw[:, :_LAST_COMMON] = self.raw[:, _SWAP[:_LAST_COMMON]]
        if turns != (opposite_tail != self.opposite_tail):
            raw[:, _LAST_COMMON:HEADER_BYTES] = self.raw[:, _SWAP[_LAST_COMMON:]]
            for mark, places in _OWN_SWAPS.items():
                rows = self["229:4"] == mark
                raw[rows, _LAST_COMMON:HEADER_BYTES] = self.raw[rows][:, places[_LAST_COMMON:]]
        raw = raw[:, :HEADER_BYTES] if turns else raw
        return replace(self, raw=raw, byte_order=order, opposite_tail=opposite_tail)

    def tail_votes(self) -> int:
        """Above 0 if these SU headers came through segyread, which swaps only as far as byte 180.

        The numbers beyond are then small, or change by little, only when read the other way round.
        """
        words = np.ascontiguousarray(self.raw[:, _LAST_COMMON:200]).view(self.byte_order + "i4")
        floats = np.abs(words.view(self.byte_order + "f4"))
        votes = 0
        for word, as_float in zip(words.T, floats.T, strict=True):
            ours, other = (
                np.abs(np.diff(each) if np.ptp(each) else each).mean()
                for each in (word.astype(float), word.byteswap().astype(float))
            )
            is_su_own = ((as_float == 0) | ((as_float > 1e-7) & (as_float < 1e8))).all()
            votes += int(ours > 30 * other and not is_su_own) - int(other > 30 * ours)
        return votes

    def converted(self, to_su: bool) -> "Headers":
        """With the same meaning in the other kind of file: only SEG-Y has a scalar for times."""
        if to_su == self.is_su:
            return self
        other = replace(self, raw=self.raw.copy(), is_su=to_su)
        other["sctrh"] = np.where(
            other.resolution("delrt") * self.resolution("delrt") != 1, 0, self["sctrh"]
        )
        for key in (key for key, scalar in SCALARS.items() if scalar == "sctrh"):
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
        if (exact := self._extended(key)) is not None:
            scale = self.resolution(key)
            exact[:] = np.where(
                (exact == 0) | (np.abs(exact - rounded * scale) < scale), exact, rounded * scale
            )

    def physical(self, key: str) -> Array:
        """The values with their scalar applied."""
        if key in DERIVED:
            return self._derived(key).round(9 if (self["counit"] == DEGREES).any() else 6) + 0.0
        scalar = self._scalar(key)
        stored = self._field(key).astype(float)
        values = np.where(scalar < 0, stored / -scalar, stored * scalar)
        exact = self._extended(key)
        return (
            values if exact is None else np.where((exact != 0) & np.isfinite(exact), exact, values)
        )

    @property
    def keys(self) -> list[str]:
        """In the order of their bytes. The rest of an SU header is not SEG-Y's."""
        last = _LAST_COMMON if self.is_su else HEADER_BYTES
        return [key for byte, key in sorted(SU_NAMES.items()) if byte <= last]

    def _derived(self, key: str) -> Array:
        """The azimuth is in degrees clockwise from north, from source to receiver."""
        if key == "azimuth":
            return np.degrees(np.arctan2(*self.source_to_receiver(1))).round(6) % 360
        source, receiver = (self.along_ground(end + key[1]) for end in "sg")
        return (source + receiver) / 2 if key[0] == "m" else receiver - source

    def set_physical(self, key: str, values: Array) -> None:
        """A derived key follows the coordinates, and is left to them."""
        if key in DERIVED:
            return
        scalar = self._scalar(key)
        if key in SU_FLOATS:
            self._field(key)[:] = values
        elif (changed := self.physical(key) != values).any():
            self[key] = np.where(
                changed, np.where(scalar < 0, values * -scalar, values / scalar), self[key]
            )
            if (exact := self._extended(key)) is not None:
                exact[:] = np.where(exact != 0, values, 0)

    def along_ground(self, key: str) -> Array:
        """As `physical`, but degrees, minutes and seconds are turned into seconds, which add up."""
        values = self.physical(key)
        is_packed = (self["counit"] == DMS) & (key in COORDINATES)
        return np.where(is_packed, _seconds(values), values) if is_packed.any() else values

    def set_along_ground(self, key: str, values: Array) -> None:
        is_packed = (self["counit"] == DMS) & (key in COORDINATES)
        if is_packed.any():
            step = self.resolution(key)
            degrees, rest = np.divmod(np.abs(np.round(values / step) * step), 3600)
            packed = np.sign(values) * (degrees * 10_000 + rest // 60 * 100 + rest % 60)
            values = np.where(is_packed, packed, values)
        self.set_physical(key, values)

    def source_to_receiver(self, metre: float) -> tuple[Array, Array]:
        """East and north, as lengths even if the coordinates are angles. A `metre` is so long."""
        return separation([self.physical(key) for key in COORDINATES[:4]], self["counit"], metre)

    @property
    def weights(self) -> Array:
        """What a sample of 1 is worth: 2 to the power of minus trwf, where that is in use."""
        powers = self["trwf"] * self.of_integers
        return np.float32(2) ** -np.where((powers > 0) & (powers < 100), powers, 0).astype(
            np.float32
        )

    def _extended(self, key: str) -> Array | None:
        if (
            key not in _EXTENDED
            or not len(self)
            or self.raw[0, 472:480].tobytes() not in _EXTENSION_1
        ):
            return None
        byte, kind = _EXTENDED[key]
        return self.raw[:, HEADER_BYTES + byte - 1 :][:, :8].view(self.byte_order + kind)[:, 0]

    def resolution(self, key: str) -> Array:
        """What a stored 1 is worth."""
        scalar = self._scalar("sx" if key in DERIVED else key)
        return np.abs(scalar) ** np.sign(scalar)

    @property
    def delay(self) -> Array:
        """Time of each trace's first sample, in seconds."""
        return self.physical("delrt") / 1000

    def _scalar(self, key: str) -> Array:
        name = SCALARS.get(key)
        if name is None or (self.is_su and max(_BYTES[key], _BYTES[name]) > _LAST_COMMON):
            return np.ones(len(self))
        scalar = self[name]
        if name == "sctrh":  # before revision 1 these bytes held anything
            size = np.abs(scalar)
            scalar[(size != 10) & (size != 100) & (size != 1000) & (size != 10000)] = 1
        return np.where(scalar == 0, 1.0, scalar)

    def _field(self, key: str) -> Array:
        if key in SU_FLOATS:
            return self.raw[:, SU_FLOATS[key] - 1 :][:, :4].view(f"{self.byte_order}f4")[:, 0]
        byte, size = (
            (_BYTES[key], _SIZES[_BYTES[key]]) if key in _BYTES else map(int, key.split(":"))
        )
        kind = "u" if key in ("ns", "dt") else "i"
        is_turned = self.opposite_tail and byte > _LAST_COMMON
        order = "><"[(self.byte_order == "<") != is_turned]
        return self.raw[:, byte - 1 : byte - 1 + size].view(f"{order}{kind}{size}")[:, 0]
