"""Work out how a file is laid out, trusting its headers only where its size bears them out."""

import itertools
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy import text
from seisrobust.segy.binary import ALIASES, FIELDS
from seisrobust.segy.foreign import foreign
from seisrobust.segy.headers import HEADER_BYTES, Headers
from seisrobust.segy.samples import FORMATS, IEEE, decode

PREAMBLE_BYTES = 3600
BYTE_ORDER_MARK = 0x01020304
_LABEL_BYTES, _MOST_EXTRA = 128, 1000
_ORDERS = {"big": ">", "little": "<"}
_MOST_EXTENDED_HEADERS = 10_000


@dataclass(frozen=True)
class Overrides:
    """What the user knows better than the file."""

    dt: float | None = None
    endian: str | None = None
    format: str | None = None
    salvage: bool = False
    opposite_tail: bool | None = None  # of SU headers, once another part of the input has shown it


@dataclass(frozen=True)
class Layout:
    preamble: bytes  # every byte before the first trace; none in SU
    byte_order: str
    format: int
    samples: int
    extra: int = 0  # headers of revision 2, after each trace's own
    trailer: bytes = b""
    skipped: int = 0  # bytes of a tape label before the preamble
    opposite_tail: bool = False  # whether bytes 181-240 of SU headers are in the other byte order

    def headers(self, raw: Array) -> Headers:
        """A view of those that begin some rows of bytes."""
        how = self.byte_order, self.is_su, FORMATS[self.format].kind != "f", self.opposite_tail
        return Headers(raw[:, : self.header_bytes], *how)

    @property
    def record(self) -> np.dtype[np.void]:
        """A trace in memory: its headers' bytes, and its samples' values."""
        samples = "samples", FORMATS[self.format].held_as, (self.samples,)
        return np.dtype([("header", np.uint8, (self.header_bytes,)), samples])

    @property
    def endian(self) -> str:
        return "big" if self.byte_order == ">" else "little"

    @property
    def is_su(self) -> bool:
        return not self.preamble

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * FORMATS[self.format].size

    @property
    def header_bytes(self) -> int:
        return HEADER_BYTES * (1 + self.extra)

    @property
    def start(self) -> int:
        """Where the first trace is."""
        return self.skipped + len(self.preamble)

    @property
    def stated_traces(self) -> int:
        return self.binary("traces") * self.is_revision_2

    @property
    def time_basis(self) -> int:
        return self.binary("time_basis") * self.is_revision_2

    def binary(self, name: str) -> int:
        """A field of the binary header; 0 in SU."""
        if self.is_su:
            return 0
        field = FIELDS.get(name) or ALIASES[name]
        return np.frombuffer(self.preamble[field.span], self.byte_order + field.kind).item()

    @property
    def is_revision_2(self) -> bool:
        """Before revision 1 these bytes held anything, so the ones around must bear it out."""
        revision = self.preamble[FIELDS["revision"].span]
        is_named = revision in (b"\2\0", b"\2\1") or self.binary("revision") in (0x200, 0x201)
        return is_named and self.binary("byte_order") in (0, BYTE_ORDER_MARK)


class Probe:
    """Tries layouts against an open file. Errors leave the file's name to the caller."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._skipped = 0
        if re.match(r"[ \d]{4}S[YD]\d\.\d", text.decode(self._read(0, _LABEL_BYTES))):
            self._skipped = _LABEL_BYTES
        self.size = os.fstat(descriptor).st_size - self._skipped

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
        self._refuse_mislabelled(segy, overrides)
        for layout in [*segy, *su]:
            whole = self.traces(layout)
            if whole > 1 and self._repeats(layout) and self._stated_by_first(layout):
                return layout
        if other := foreign(os.pread(self._descriptor, 512, 0)):
            raise InputError(other)
        if segy:
            return next((layout for layout in segy if self._fits(layout)), segy[0])
        self._explain(orders)

    def traces(self, layout: Layout) -> int:
        return self._body(layout) // layout.trace_bytes

    def check_lengths(self, layout: Layout) -> None:
        """Refuse a file whose traces each state their own length, when those lengths differ."""
        at, lengths = len(layout.preamble), list[int]()
        while at < self.size - len(layout.trailer) and (
            samples := self._stated(at, layout.byte_order)
        ):
            if len(lengths) < 2 and samples not in lengths:
                lengths.append(samples)
            at += layout.header_bytes + samples * FORMATS[layout.format].size
        if at == self.size - len(layout.trailer) and len(lengths) > 1:
            raise InputError(
                f"its traces are of varying length ({lengths[0]} and {lengths[1]} samples); "
                "pad them to one length first"
            )

    def _segy_layouts(self, orders: list[str], code: int | None) -> list[Layout]:
        """Every reading of the file as SEG-Y that its headers allow, the likeliest first."""
        if self.size < PREAMBLE_BYTES:
            return []
        heads = [Layout(self._read(0, PREAMBLE_BYTES), order, IEEE, 0) for order in orders]
        heads = [head for head in heads if head.binary("byte_order") == BYTE_ORDER_MARK] or heads
        if heads[0].binary("byte_order") in (0x02010403, 0x03040102):
            raise InputError("its bytes are swapped in pairs, which is not supported")
        labelled = [head for head in heads if head.binary("format") in FORMATS]
        layouts: list[Layout] = []
        for head in labelled or (heads if code else []):
            for start in self._first_trace_offsets(head):
                if start == self.size:
                    raise InputError("it holds file headers and no traces")
                extended = head.binary("wide_samples") if head.is_revision_2 else 0
                counts = (extended, head.binary("samples"), self._stated(start, head.byte_order))
                found = replace(
                    head, preamble=self._read(0, start), format=code or head.binary("format")
                )
                for count in (count for count in counts if count > 0):
                    layouts += self._as_revision_2(
                        replace(found, samples=count, skipped=self._skipped)
                    )
        if labelled and not layouts:
            raise InputError("neither the binary nor the trace header gives a sample count")
        return layouts

    def _as_revision_2(self, layout: Layout) -> Iterator[Layout]:
        """With the extra headers and trailer that it states; then, lest they be junk, without."""
        if layout.is_revision_2:
            # The count had four bytes in revision 2.0, and has two in 2.1.
            counts = [layout.binary("extra_headers_2_0"), layout.binary("extra_headers")]
            for extra in counts[::-1] if 1 in layout.preamble[FIELDS["revision"].span] else counts:
                if extra < _MOST_EXTRA:
                    yield self._with_trailer(replace(layout, extra=extra))
        yield layout

    def _with_trailer(self, layout: Layout) -> Layout:
        count, room = layout.binary("trailers"), self._body(layout) // text.BYTES
        for each in range(1, min(room, _MOST_EXTENDED_HEADERS) + 1) if count == -1 else [count]:
            if 0 < each <= min(room, _MOST_EXTENDED_HEADERS):
                at = self.size - each * text.BYTES
                begins = text.decode(self._read(at, 80)).lstrip().startswith("((")
                if (count > 0 or begins) and (at - len(layout.preamble)) % layout.trace_bytes == 0:
                    return replace(layout, trailer=self._read(at, self.size - at))
        return layout

    def _refuse_mislabelled(self, segy: list[Layout], overrides: Overrides) -> None:
        """A wrong format code or byte order puts the traces out of step, as truncation does."""
        if any(
            self.traces(each) > 1 and self._repeats(each) and self._stated_by_first(each)
            for each in segy
        ):
            return
        for layout, code in itertools.product(segy, FORMATS):
            other = replace(layout, format=code)
            if self._fits(other) and self.traces(other) > 1 and self._repeats(other):
                size, stated = FORMATS[code].size, FORMATS[layout.format].name
                names = " or ".join(each.name for each in FORMATS.values() if each.size == size)
                raise InputError(
                    f"its samples are not {stated}: they have {size} byte(s); give --format {names}"
                )
        if overrides.endian:
            other = self.detect(replace(overrides, endian=None))
            if other.byte_order != _ORDERS[overrides.endian] and self._fits(other):
                raise InputError(f"it is not {overrides.endian}-endian; leave out --endian")

    def _body(self, layout: Layout) -> int:
        return self.size - len(layout.preamble) - len(layout.trailer)

    def _first_trace_offsets(self, head: Layout) -> list[int]:
        count = head.binary("text_headers")
        if count == -1:
            for count in range(1, min(self.size // text.BYTES, _MOST_EXTENDED_HEADERS)):
                block = self._read(PREAMBLE_BYTES + (count - 1) * text.BYTES, text.BYTES)
                if re.search(r"\(\(\s*seg\s*:\s*endtext\s*\)\)", text.decode(block).lower()):
                    return [PREAMBLE_BYTES + count * text.BYTES]
            raise InputError("its extended text headers, of unstated number, have no EndText")
        offsets = [head.binary("first_trace")] if head.is_revision_2 else []
        offsets.append(PREAMBLE_BYTES + count * text.BYTES)
        # In revision 0 the count's bytes are unassigned, and may hold anything.
        if not text.is_text(self._read(PREAMBLE_BYTES, HEADER_BYTES)):
            offsets.append(PREAMBLE_BYTES)
        last = min(self.size, _MOST_EXTENDED_HEADERS * text.BYTES)
        return [offset for offset in dict.fromkeys(offsets) if PREAMBLE_BYTES <= offset <= last]

    def _explain(self, orders: list[str]) -> NoReturn:
        preamble = self._read(0, PREAMBLE_BYTES)
        if len(preamble) == PREAMBLE_BYTES and text.is_text(preamble[: text.BYTES]):
            code = min(Layout(preamble, order, IEEE, 0).binary("format") for order in orders)
            if code == 4:
                raise InputError("sample format 4 (fixed point with gain) is not supported")
            if not text.is_text(preamble[text.BYTES :]):
                raise InputError(f"sample format code {code} is unknown; name it with --format")
        raise InputError("not a SEG-Y or SU file")

    def _fits(self, layout: Layout) -> bool:
        return self._body(layout) % layout.trace_bytes == 0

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
        return os.pread(self._descriptor, count, self._skipped + at)
