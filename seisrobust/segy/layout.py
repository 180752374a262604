"""Work out how a file is laid out, trusting its headers only where its size bears them out."""

import os
import re
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from seisrobust.errors import InputError
from seisrobust.segy import text
from seisrobust.segy.headers import HEADER_BYTES
from seisrobust.segy.samples import FORMATS, IEEE, decode

PREAMBLE_BYTES = 3600
_ORDERS = {"big": ">", "little": "<"}
_MOST_EXTENDED_HEADERS = 10_000


@dataclass(frozen=True)
class Overrides:
    """What the user knows better than the file."""

    dt: float | None = None
    endian: str | None = None
    format: str | None = None
    salvage: bool = False


@dataclass(frozen=True)
class Layout:
    preamble: bytes  # every byte before the first trace; none in SU
    byte_order: str
    format: int
    samples: int

    @property
    def is_su(self) -> bool:
        return not self.preamble

    @property
    def trace_bytes(self) -> int:
        return HEADER_BYTES + self.samples * FORMATS[self.format].size

    def binary(self, byte: int, kind: str = "u2") -> int:
        """A field of the binary header, by its byte in the file; 0 in SU."""
        if self.is_su:
            return 0
        return np.frombuffer(self.preamble, self.byte_order + kind, 1, byte - 1).item()

    @property
    def is_revision_2(self) -> bool:
        return self.binary(3501, "u1") == 2 or self.binary(3501) >> 8 == 2


class Probe:
    """Tries layouts against an open file. Errors leave the file's name to the caller."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.size = os.fstat(descriptor).st_size

    def detect(self, overrides: Overrides) -> Layout:
        """The layout that fits; or, for a file cut short, the one that its headers agree on."""
        if not self.size:
            raise InputError("the file is empty")
        orders = [_ORDERS[overrides.endian]] if overrides.endian else list(_ORDERS.values())
        code = next((c for c, known in FORMATS.items() if known.name == overrides.format), None)
        su = [Layout(b"", order, code or IEEE, self._stated(0, order)) for order in orders]
        su = sorted((each for each in su if each.samples), key=self._exponent_spread)
        for layout in su:
            if self._fits(layout) and self.traces(layout) > 1 and self._repeats(layout):
                return layout
        segy = self._segy_layouts(orders, code)
        # A multiple of the true trace length fits too, so a count that the traces state is first.
        for layout in [*sorted(segy, key=self._disputed), *su]:
            if self._fits(layout) and self._repeats(layout):
                return layout
        for layout in [*segy, *su]:
            self.check_lengths(layout)
        for layout in [*segy, *su]:
            whole = self.traces(layout)
            if whole > 1 and self._repeats(layout) and self._stated_by_first(layout):
                return layout
        if segy:
            return next((layout for layout in segy if self._fits(layout)), segy[0])
        self._explain(orders)

    def traces(self, layout: Layout) -> int:
        return (self.size - len(layout.preamble)) // layout.trace_bytes

    def check_lengths(self, layout: Layout) -> None:
        """Refuse a file whose traces each state their own length, when those lengths differ."""
        at, lengths = len(layout.preamble), list[int]()
        while at < self.size and (samples := self._stated(at, layout.byte_order)):
            if len(lengths) < 2 and samples not in lengths:
                lengths.append(samples)
            at += HEADER_BYTES + samples * FORMATS[layout.format].size
        if at == self.size and len(lengths) > 1:
            raise InputError(
                f"its traces are of varying length ({lengths[0]} and {lengths[1]} samples); "
                "pad them to one length first"
            )

    def _segy_layouts(self, orders: list[str], code: int | None) -> list[Layout]:
        """Every reading of the file as SEG-Y that its headers allow, the likeliest first."""
        if self.size < PREAMBLE_BYTES:
            return []
        heads = [Layout(self._read(0, PREAMBLE_BYTES), order, IEEE, 0) for order in orders]
        heads = [head for head in heads if head.binary(3297, "u4") == 0x01020304] or heads
        labelled = [head for head in heads if head.binary(3225) in FORMATS]
        layouts = []
        for head in labelled or (heads if code else []):
            if head.is_revision_2 and head.binary(3507, "u4"):
                raise InputError("it has revision 2 extra trace headers, which are not supported")
            if head.is_revision_2 and head.binary(3529, "i4"):
                raise InputError("it has a revision 2 data trailer, which is not supported")
            for start in self._first_trace_offsets(head):
                if start == self.size:
                    raise InputError("it holds file headers and no traces")
                extended = head.binary(3269, "i4") if head.is_revision_2 else 0
                counts = (extended, head.binary(3221), self._stated(start, head.byte_order))
                found = replace(
                    head, preamble=self._read(0, start), format=code or head.binary(3225)
                )
                layouts += [replace(found, samples=count) for count in counts if count > 0]
        if labelled and not layouts:
            raise InputError("neither the binary nor the trace header gives a sample count")
        return layouts

    def _first_trace_offsets(self, head: Layout) -> list[int]:
        count = head.binary(3505, "i2")
        if count == -1:
            for count in range(1, min(self.size // text.BYTES, _MOST_EXTENDED_HEADERS)):
                block = self._read(PREAMBLE_BYTES + (count - 1) * text.BYTES, text.BYTES)
                if re.search(r"\(\(\s*seg\s*:\s*endtext\s*\)\)", text.decode(block).lower()):
                    return [PREAMBLE_BYTES + count * text.BYTES]
            raise InputError("its extended text headers, of unstated number, have no EndText")
        offsets = [head.binary(3521, "i8")] if head.is_revision_2 else []
        offsets.append(PREAMBLE_BYTES + count * text.BYTES)
        # In revision 0 the count's bytes are unassigned, and may hold anything.
        if not text.is_text(self._read(PREAMBLE_BYTES, HEADER_BYTES)):
            offsets.append(PREAMBLE_BYTES)
        last = min(self.size, _MOST_EXTENDED_HEADERS * text.BYTES)
        return [offset for offset in dict.fromkeys(offsets) if PREAMBLE_BYTES <= offset <= last]

    def _explain(self, orders: list[str]) -> NoReturn:
        preamble = self._read(0, PREAMBLE_BYTES)
        if len(preamble) == PREAMBLE_BYTES and text.is_text(preamble[: text.BYTES]):
            code = min(Layout(preamble, order, IEEE, 0).binary(3225) for order in orders)
            if code == 4:
                raise InputError("sample format 4 (fixed point with gain) is not supported")
            if not text.is_text(preamble[text.BYTES :]):
                raise InputError(f"sample format code {code} is unknown; name it with --format")
        raise InputError("not a SEG-Y or SU file")

    def _fits(self, layout: Layout) -> bool:
        return (self.size - len(layout.preamble)) % layout.trace_bytes == 0

    def _repeats(self, layout: Layout) -> bool:
        """Whether headers lie where this layout puts them: their sample counts then agree."""
        last = self.traces(layout) - 1
        starts = len(layout.preamble) + layout.trace_bytes * np.clip([0, 1, 2, last], 0, last)
        return last >= 0 and len({self._stated(at, layout.byte_order) for at in starts}) == 1

    def _disputed(self, layout: Layout) -> bool:
        return self._stated(len(layout.preamble), layout.byte_order) != layout.samples

    def _stated_by_first(self, layout: Layout) -> bool:
        """Whether the first trace has a sample count to agree on, and is not just text."""
        header = self._read(len(layout.preamble), HEADER_BYTES)
        return any(header[114:116]) and header.count(0) > 16

    def _exponent_spread(self, layout: Layout) -> float:
        """Floats read in the wrong byte order scatter over every magnitude, or all but vanish."""
        size = FORMATS[layout.format].size
        raw = self._read(HEADER_BYTES, min(2**16, self.size // 2))
        whole = np.frombuffer(raw, np.uint8)[None, : len(raw) // size * size]
        values = decode(whole, layout.format, layout.byte_order)
        return float(np.abs(np.frexp(values[np.isfinite(values)])[1]).sum())

    def _stated(self, header_at: int, byte_order: str) -> int:
        return int.from_bytes(
            self._read(header_at + 114, 2), "big" if byte_order == ">" else "little"
        )

    def _read(self, at: int, count: int) -> bytes:
        return os.pread(self._descriptor, count, at)
