"""SEG-2 (Pullan 1990), the format of engineering seismographs, read as if it were SEG-Y."""

import functools
import math
import re
import struct
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.encoder import new_preamble
from seisrobust.segy.headers import HEADER_BYTES, Headers
from seisrobust.segy.layout import Layout, Overrides
from seisrobust.segy.reader import SeismicFile
from seisrobust.segy.samples import IEEE
from seisrobust.segy.scalars import scalar_for

Strings = dict[str, str]
_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_MARK, _FIXED = 0x4422, 32  # and the bytes of a descriptor before its pointers or strings
_TYPES, _PACKED = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}, 3  # that one has 4 samples in 10 bytes
# SEG-Y's code for the unit, and the size of this one in that.
_UNITS = {"METERS": (1, 1), "CENTIMETERS": (1, 0.01), "FEET": (2, 1), "INCHES": (2, 1 / 12)}
_TRIDS = {"DEAD": 2, "UPHOLE": 5, "TEST_DATA": -1}
_COUNTS = {"tracf": "CHANNEL_NUMBER", "ep": "SOURCE_STATION_NUMBER", "nvs": "STACK"}
_DATES = "%d/%b/%Y", "%d/%m/%Y"


def is_seg2(path: Path) -> bool:
    """SU may begin with the same two bytes, so the first trace must be where it is said to be."""
    with suppress(OSError, KeyError, struct.error):
        if path.is_file():
            with path.open("rb") as file:
                order = _ORDERS[(start := file.read(_FIXED + 4))[:2]]
                file.seek(struct.unpack_from(order + "I", start, _FIXED)[0])
                return bool(struct.unpack(order + "H", file.read(2))[0] == _TRACE_MARK)
    return False


class Seg2File(SeismicFile):
    """Its samples are descaled, as IEEE floats. A record is small, and is decoded whole."""

    def __init__(self, path: Path, overrides: Overrides, quiet: bool = False) -> None:
        self.name, self.path, self.overrides = str(path), path.absolute(), overrides
        self.kind = "SEG-2"
        self._note(path.stat())
        record = self._record()
        preamble = new_preamble(">", record.unit)
        self.layout = Layout(preamble, ">", IEEE, (record.raw.shape[1] - HEADER_BYTES) // 4)
        self.traces, self.doubts = len(record.raw), [*record.doubts]
        headers = self.layout.headers(record.raw)
        self.codes = frozenset(headers["trid"].tolist())
        self.latest_delay = max(float(headers.delay.max()), 0)
        self.dt = overrides.dt or record.dt
        self.interval_fault = "its traces state no one sample interval; give it with --dt SECONDS"
        self.firsts, self.stated_count, self.fallback, self.tail_votes = None, 0, self.kind, 0
        self._lengths_checked = True
        if not quiet:
            self.tell_doubts()

    def read_bytes(self, rows: Array) -> Array:
        return np.asarray(self._record().raw[rows])

    def _record(self) -> "_Record":
        try:
            return _decoded(self.path, self.identity, self.overrides.salvage)
        except InputError as cause:
            raise InputError(f"{self.name}: cannot read this SEG-2 file: {cause}") from None


class _Record(NamedTuple):
    raw: Array  # a row of bytes for each trace, as in big-endian SEG-Y
    dt: float | None
    unit: int
    doubts: list[str]


@functools.lru_cache(2)
def _decoded(path: Path, identity: str, salvage: bool) -> _Record:
    content, doubts, traces = path.read_bytes(), [], list[tuple[Strings, Array]]()
    order = _ORDERS.get(content[:2], "<")
    room, count = struct.unpack_from(order + "HH", content.ljust(8), 4)
    if not 0 < 4 * count <= room <= len(content) - _FIXED:
        raise InputError(f"it states {count} traces, with {room} bytes for their pointers")
    pointers = np.frombuffer(content, order + "u4", count, _FIXED).tolist()
    if len(set(pointers)) < count:
        raise InputError("its trace pointers are damaged")
    shared = _strings(content[_FIXED + room : min(pointers)], order)
    for number, pointer in enumerate(pointers, 1):
        if (trace := _trace(content, pointer, order, number)) is None:
            fault = f"truncated inside trace {number}, after {number - 1} whole traces"
            if not (salvage and traces):
                raise InputError(fault + "; --salvage processes those" * bool(traces))
            doubts.append(f"{fault}; using those")
            break
        if traces and len(trace[1]) != len(traces[0][1]):
            raise InputError(f"its traces are of varying length, from trace {number}")
        traces.append((shared | trace[0], trace[1]))

    strings = [each for each, _ in traces]
    unit, size = _UNITS.get(shared.get("UNITS", "").upper().replace("TRE", "TER"), (0, 1))
    headers, intervals = _headers(strings, size, path), _values(strings, "SAMPLE_INTERVAL")[:, 0]
    dt = float(intervals[0]) if (intervals == intervals[0]).all() else 0
    scales = _values(strings, "DESCALING_FACTOR")[:, :1]
    with np.errstate(over="ignore", invalid="ignore"):
        samples = (np.array([each for _, each in traces]) * (scales + (scales == 0))).astype(">f4")
    for key, value in (("ns", samples.shape[1]), ("dt", round(dt * 1e6, 6))):
        headers[key] = value if 0 < value < 2**16 and not value % 1 else 0
    raw = np.hstack([headers.raw, samples.view(np.uint8)])
    return _Record(raw, dt if 1e-12 < dt < 1e3 else None, unit, doubts)


def _trace(content: bytes, at: int, order: str, number: int) -> tuple[Strings, Array] | None:
    """None if the file ends within it."""
    if at + _FIXED > len(content):
        return None
    mark, size, _, count, code = struct.unpack_from(order + "HHIIB", content, at)
    if mark != _TRACE_MARK or size < _FIXED or not count or code not in (*_TYPES, _PACKED):
        raise InputError(f"the descriptor of trace {number} is damaged")
    kind = np.dtype(order + _TYPES.get(code, "i2"))
    words = 5 * math.ceil(count / 4) if code == _PACKED else count
    if at + size + words * kind.itemsize > len(content):
        return None
    samples = np.frombuffer(content, kind, words, at + size)
    if code == _PACKED:  # four exponents in a word, then four mantissas in one's complement
        groups = samples.reshape(-1, 5).astype(int)
        exponents, mantissas = groups[:, :1] >> 4 * np.arange(4) & 15, groups[:, 1:]
        samples = ((mantissas + (mantissas < 0)) * 2.0**exponents).ravel()[:count]
    return _strings(content[at + _FIXED : at + size], order), samples


def _strings(block: bytes, order: str) -> Strings:
    """Each follows its length. Some recorders state no terminator, so any control byte ends it."""
    found, at = {}, 0
    while at + 2 < len(block) and (size := struct.unpack_from(order + "H", block, at)[0]) > 2:
        if match := re.match(rb"\s*(\w+)[ \t]+([\t -~]*)", block[at + 2 : at + size]):
            found[match[1].decode().upper()] = match[2].decode().strip()
        at += size
    return found


def _values(strings: list[Strings], name: str) -> Array:
    """Up to three numbers for each trace, and 0 where there are none."""
    values = np.zeros((len(strings), 3))
    for number, each in enumerate(strings):
        try:
            words = each.get(name, "").replace(",", ".").split()[:3]
            values[number, : len(words)] = [*map(float, words)]
        except ValueError:
            values[number] = np.nan
        if not (np.abs(values[number]) < 1e30).all():
            raise InputError(f"{name} of trace {number + 1} is {each[name][:40]!r}, and no number")
    return values


def _whole(text: str, most: int = 2**31) -> int:
    """0 for a name, which some recorders put where a number belongs."""
    return int(text) if re.fullmatch(r"\d{1,10}", text) and int(text) < most else 0


def _headers(strings: list[Strings], size: float, path: Path) -> Headers:
    headers, turns = Headers.blank(len(strings)), np.arange(len(strings)) + 1
    for key, name in _COUNTS.items():
        headers[key] = [
            _whole(each.get(name, ""), 2**15 if key == "nvs" else 2**31) for each in strings
        ]
    headers["tracl"] = headers["tracr"] = turns
    headers["tracf"] = np.where(headers["tracf"], headers["tracf"], turns)
    named = _whole(["", *re.findall(r"\d+", path.stem)][-1])
    headers["fldr"] = [
        _whole(each.get("RAW_RECORD", "")) or _whole(each.get("SHOT_SEQUENCE_NUMBER", "")) or named
        for each in strings
    ]
    headers["trid"] = [_TRIDS.get(each.get("TRACE_TYPE", "").upper(), 1) for each in strings]

    source, receiver = (
        size * _values(strings, f"{end}_LOCATION") for end in ("SOURCE", "RECEIVER")
    )
    for scalar, bits, fields in (
        (
            "scalco",
            32,
            dict(zip(("sx", "sy", "gx", "gy"), [*source.T[:2], *receiver.T[:2]], strict=True)),
        ),
        ("scalel", 32, {"selev": source[:, 2], "gelev": receiver[:, 2]}),
        ("sctrh", 16, {"delrt": 1000 * _values(strings, "DELAY")[:, 0]}),
    ):
        headers[scalar] = scalar_for(np.array([*fields.values()]), bits)
        for key, values in fields.items():
            headers.set_physical(key, values)
    if all("SOURCE_LOCATION" in each and "RECEIVER_LOCATION" in each for each in strings):
        east, north = (receiver - source).T[:2]
        headers["offset"] = np.hypot(east, north) if north.any() else east
    _date(headers, strings[0])
    return headers


def _date(headers: Headers, strings: Strings) -> None:
    text = f"{strings.get('ACQUISITION_DATE')} {strings.get('ACQUISITION_TIME')}".partition(".")[0]
    for form in _DATES:
        with suppress(ValueError):
            time = datetime.strptime(text, form + " %H:%M:%S").timetuple()
            headers["year"], headers["day"] = time.tm_year, time.tm_yday
            headers["hour"], headers["minute"], headers["sec"] = time[3:6]
