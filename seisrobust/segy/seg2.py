"""SEG-2 (Pullan 1990), the format of engineering seismographs, read as if it were SEG-Y."""

import math
import os
import re
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy.encoder import new_preamble
from seisrobust.segy.headers import HEADER_BYTES
from seisrobust.segy.layout import Layout, Overrides
from seisrobust.segy.reader import SeismicFile
from seisrobust.segy.samples import IEEE
from seisrobust.segy.seg2_strings import Strings, as_headers, numbers, scales

_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_MARK = 0x4422
_FIXED = 32  # bytes of a descriptor before its pointers or strings
_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_PACKED = 3  # the code for 4 samples in 10 bytes
# SEG-Y's code for the unit, and the size of this one in that.
_UNITS = {"METERS": (1, 1), "CENTIMETERS": (1, 0.01), "FEET": (2, 1), "INCHES": (2, 1 / 12)}
_UNITS |= {"METER": (1, 1), "M": (1, 1), "CM": (1, 0.01), "FOOT": (2, 1), "FT": (2, 1)}
_BLOCK = np.dtype([("start", "u8"), ("code", "u1"), ("scale", "f8")])  # a trace's samples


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
    """Its samples are descaled, as IEEE floats. Its strings are read once, and kept as headers."""

    def __init__(self, path: Path, overrides: Overrides, quiet: bool = False) -> None:
        self.name = str(path)
        self.path = path.absolute()
        self.overrides = overrides
        self.kind = self.fallback = "SEG-2"
        self.doubts = []
        self.firsts = None
        self.stated_count = self.tail_votes = 0
        self.interval_fault = "its traces state no one sample interval; give it with --dt SECONDS"
        self._lengths_checked = True
        self._note(path.stat())
        try:
            self._describe(*self._index(path.read_bytes()))
        except InputError as cause:
            raise InputError(f"{self.name}: cannot read this SEG-2 file: {cause}") from None
        if not quiet:
            self.tell_doubts()

    @property
    def record_numbers(self) -> set[int]:
        return {*self.layout.headers(self._raw_headers())["fldr"].tolist()}

    def renumber(self, record: int) -> None:
        headers = self.layout.headers(self._raw_headers().copy())
        headers["fldr"] = record
        self._headers = zlib.compress(headers.raw.tobytes())

    def read_bytes(self, rows: Array) -> Array:
        """As in big-endian SEG-Y."""
        count = self.layout.samples
        samples = np.empty((len(rows), count), ">f4")
        with (
            self.path.open("rb", buffering=0) as file,
            np.errstate(over="ignore", invalid="ignore"),
        ):
            for own, (start, code, scale) in zip(samples, self._blocks[rows].tolist(), strict=True):
                size = _size(code, count)
                if len(content := os.pread(file.fileno(), size, start)) < size:
                    raise InputError(f"{self.name}: the file shrank while it was being read")
                own[:] = _decoded(content, self._order, code)[:count] * np.float64(scale)
        return np.hstack([self._raw_headers()[rows], samples.view(np.uint8)])

    def _raw_headers(self) -> Array:
        return np.frombuffer(zlib.decompress(self._headers), np.uint8).reshape(-1, HEADER_BYTES)

    def _index(self, content: bytes) -> tuple[list[Strings], int]:
        """Find each trace's samples. Returns its strings, with the file's; and their length."""
        self._order = order = _ORDERS.get(content[:2], "<")
        room, count = struct.unpack_from(order + "HH", content.ljust(8), 4)
        if not 0 < 4 * count <= room <= len(content) - _FIXED:
            raise InputError(f"it states {count} traces, with {room} bytes for their pointers")
        pointers = np.frombuffer(content, order + "u4", count, _FIXED).tolist()
        if len(set(pointers)) < count:
            raise InputError("its trace pointers are damaged")
        shared = _strings(content[_FIXED + room : min(pointers)], order)
        strings: list[Strings] = []
        blocks = []
        length = 0
        for number, pointer in enumerate(pointers, 1):
            if (found := _descriptor(content, pointer, order, number)) is None:
                fault = f"truncated inside trace {number}, after {number - 1} whole traces"
                if not (self.overrides.salvage and strings):
                    raise InputError(fault + "; --salvage processes those" * bool(strings))
                self.doubts.append(f"{fault}; using those")
                break
            start, samples, code = found
            if strings and samples != length:
                raise InputError(f"its traces are of varying length, from trace {number}")
            length = samples
            strings.append(shared | _strings(content[pointer + _FIXED : start], order))
            blocks.append((start, code, 1))
        self._blocks = np.array(blocks, _BLOCK)
        self._blocks["scale"] = scales(strings)
        return strings, length

    def _describe(self, strings: list[Strings], samples: int) -> None:
        unit, size = _UNITS.get(strings[0].get("UNITS", "").upper().replace("TRE", "TER"), (0, 1))
        headers, doubts = as_headers(strings, size, self.path)
        intervals = numbers(strings, "SAMPLE_INTERVAL")[:, 0]
        dt = float(intervals[0]) if (intervals == intervals[0]).all() else 0
        for key, value in (("ns", samples), ("dt", round(dt * 1e6, 6))):
            headers[key] = value if 0 < value < 2**16 and not value % 1 else 0
        self.layout = Layout(new_preamble(">", unit), ">", IEEE, samples)
        self.traces = len(strings)
        self.dt = self.overrides.dt or (dt if 1e-12 < dt < 1e3 else None)
        self.doubts += doubts
        self.codes = frozenset(headers["trid"].tolist())
        self.latest_delay = max(float(headers.delay.max()), 0)
        self._headers = zlib.compress(headers.raw.tobytes())  # a folder may hold thousands


def _descriptor(content: bytes, at: int, order: str, number: int) -> tuple[int, int, int] | None:
    """Where a trace's samples start, their count and their code. None if the file ends first."""
    if at + _FIXED > len(content):
        return None
    mark, size, _, count, code = struct.unpack_from(order + "HHIIB", content, at)
    if mark != _TRACE_MARK or size < _FIXED or not count or code not in (*_TYPES, _PACKED):
        raise InputError(f"the descriptor of trace {number} is damaged")
    if at + size + _size(code, count) > len(content):
        return None
    return at + size, count, code


def _size(code: int, count: int) -> int:
    return 10 * math.ceil(count / 4) if code == _PACKED else count * int(_TYPES[code][1])


def _decoded(content: bytes, order: str, code: int) -> Array:
    if code != _PACKED:
        return np.frombuffer(content, order + _TYPES[code])
    # Four exponents in a word, then four mantissas in one's complement.
    groups = np.frombuffer(content, order + "i2").reshape(-1, 5).astype(int)
    exponents = groups[:, :1] >> 4 * np.arange(4) & 15
    mantissas = groups[:, 1:]
    return np.ravel((mantissas + (mantissas < 0)) * 2.0**exponents)


def _strings(block: bytes, order: str) -> Strings:
    """Each follows its length. Some recorders state no terminator, so any control byte ends it."""
    found, at = {}, 0
    while at + 2 < len(block) and (size := struct.unpack_from(order + "H", block, at)[0]) > 2:
        if match := re.match(rb"\s*(\w+)[ \t]+([\t -~]*)", block[at + 2 : at + size]):
            found[match[1].decode().upper()] = match[2].decode().strip()
        at += size
    return found
