"""Turn headers and samples into the traces of an output file."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy import binary, text, through_segyio
from seisrobust.segy import samples as formats
from seisrobust.segy.binary import FIELDS
from seisrobust.segy.headers import Headers
from seisrobust.segy.history import with_history
from seisrobust.segy.layout import BYTE_ORDER_MARK, PREAMBLE_BYTES, Layout
from seisrobust.segy.reader import SeismicFile, Traces
from seisrobust.textfile import PIPE

log = logging.getLogger(__name__)
_MOST_IN_16_BITS = 65535
_OF_GATHERS = "ensemble", "auxiliary", "fold", "sorting"
STACKED = 4
_SORTING = {"cdp": 2, "fldr": 5, "ep": 5, "sx": 5, "tracf": 6, "gx": 6, "offset": 7}


def ensembles(sizes: Sequence[int], key: str | None) -> dict[str, int]:
    """What to state of an output whose gathers, of these sizes, follow one another by `key`."""
    size = sizes[0] if len(set(sizes)) == 1 else 0
    fold = {"fold": max(sizes, default=0)} if key == "cdp" else {}
    return {"ensemble": size, "sorting": _SORTING.get(key or "", 0)} | fold


def asks_for_su(path: Path) -> bool:
    return path.suffix.lower() == ".su" or path == PIPE


def statements(layout: Layout) -> dict[str, int]:
    """What a file states of its gathers."""
    return {name: layout.binary(name) for name in _OF_GATHERS}


@dataclass(frozen=True)
class Encoder:
    layout: Layout
    stamps: dict[str, float]  # trace header fields that the input's headers would get wrong
    has_history: bool = True  # unless the text header had no room for it

    @classmethod
    def like(
        cls,
        source: SeismicFile,
        path: Path,
        history: Sequence[str],
        endian: str | None = None,
        samples: int | None = None,
        keep_integers: bool = False,
    ) -> "Encoder":
        """For a file at `path` that is like `source`, but SU or SEG-Y as its name says.

        Giving `samples` also writes that count and the interval into every trace header.
        """
        old = source.layout
        keep_integers &= formats.FORMATS[old.format].size != 3 or endian in (None, old.endian)
        keep_format = keep_integers or formats.FORMATS[old.format].kind == "f"
        new = replace(old, format=old.format if keep_format else formats.IEEE, skipped=0)
        new = replace(new, samples=samples or old.samples)
        restate = bool(source.overrides.dt) or samples is not None
        return cls.create(new, source.dt, path, history, endian, restate)

    @classmethod
    def create(
        cls,
        layout: Layout,
        dt: float | None,
        path: Path,
        history: Sequence[str],
        endian: str | None = None,
        restate: bool = True,
    ) -> "Encoder":
        """`restate` writes the sample count and interval into every trace header."""
        to_su, microseconds = (asks_for_su(path), round((dt or 0) * 1e6, 6))
        sizes: dict[str, float] = {}
        if restate or to_su or layout.is_su:
            if to_su and layout.samples > _MOST_IN_16_BITS:
                raise InputError(
                    f"{path}: SU holds up to {_MOST_IN_16_BITS} samples, not {layout.samples}"
                )
            sizes = {"ns": _short(layout.samples)} | ({"dt": _short(microseconds)} if dt else {})
            sizes |= {"d1": dt} if to_su and dt and not sizes["dt"] else {}
        # Most programs read only big-endian SEG-Y.
        endian = endian or ("big" if layout.is_su and not to_su else layout.endian)
        order = "<" if endian == "little" else ">"
        if to_su:
            if layout.extra or layout.trailer:
                log.warning(f"{path}: SU has no room for the input's extra headers or trailer")
            keeps_tail = layout.opposite_tail and order == layout.byte_order
            su = Layout(b"", order, formats.IEEE, layout.samples, opposite_tail=keeps_tail)
            return cls(su, sizes)
        if order != layout.byte_order:
            if layout.extra:
                raise InputError(f"{path}: the byte order of extra trace headers cannot be changed")
            layout = replace(layout, preamble=_turned(layout), byte_order=order)
        layout = replace(layout, opposite_tail=False)
        preamble = _preamble(layout, microseconds)
        cards, fits = with_history(preamble[: text.BYTES], history)
        return cls(replace(layout, preamble=cards + preamble[text.BYTES :]), sizes, fits)

    def restating(self, changes: dict[str, int], always: bool = False) -> "Encoder":
        """With these fields of the binary header put right: `always`, or where they were stated."""
        fields, old = {}, self.layout
        for name, value in changes.items():
            is_kept = name == "sorting" and old.binary(name) == STACKED
            for each in {name, f"wide_{name}"} & FIELDS.keys():
                is_assigned = FIELDS[each].revision < 2 or old.is_revision_2
                is_wanted = old.binary(each) or (always and each == name and not old.is_su)
                if is_assigned and is_wanted and not is_kept:
                    fields[each] = value if value < 2**15 or each != name else 0
        return replace(self, layout=replace(old, preamble=_patched(old, fields)))

    def with_time_scalar(self) -> "Encoder":
        """Revision 0 has no scalar for times, so other programs would not apply it."""
        if self.layout.is_su or any(self.layout.preamble[FIELDS["revision"].span]):
            return self
        head = bytearray(_patched(self.layout, {"fixed_length": 1}))
        head[FIELDS["revision"].span] = b"\1\0"
        return replace(self, layout=replace(self.layout, preamble=bytes(head)))

    @property
    def start(self) -> int:
        return self.layout.start

    @property
    def row_bytes(self) -> int:
        return self.layout.trace_bytes

    def writer(self, path: Path, began: bool) -> through_segyio.Writer | None:
        """None if segyio cannot write such a file; then rows are `packed` instead."""
        if through_segyio.why_not_written(path, self.layout):
            return None
        return through_segyio.Writer(path, self.layout, began)

    def packed(self, records: Array) -> Array:
        """A row of bytes for each, as they lie in the file."""
        payload = formats.encode(records["samples"], self.layout.format, self.layout.byte_order)
        return np.hstack([records["header"], payload])

    def ends(self, traces: int) -> tuple[bytes, bytes]:
        """What comes before and after so many traces."""
        count = {"traces": traces} if self.layout.stated_traces else {}
        return _patched(self.layout, count), self.layout.trailer

    def encode(self, headers: Headers, samples: Array) -> Array:
        """Records, ready to write."""
        records = np.empty(len(samples), self.layout.record)
        records["header"], records["samples"] = self.headers(headers).raw, samples
        return records

    def headers(self, given: Headers) -> Headers:
        """As the output will hold them."""
        layout = self.layout
        ours = given.converted(layout.is_su).in_byte_order(layout.byte_order, layout.opposite_tail)
        raw = np.zeros((len(ours), layout.header_bytes), np.uint8)
        raw[:, : ours.raw.shape[1]] = ours.raw[:, : layout.header_bytes]
        self.stamp(raw)
        made = layout.headers(raw)
        if given.of_integers and not made.of_integers:  # the weights are in the samples now
            made["trwf"] = np.where(given.weights == 1, made["trwf"], 0)
        return made

    def copy(self, traces: Traces) -> Array:
        """Traces that no process changed: bit for bit, unless the format changes."""
        is_same = traces.layout.format == self.layout.format
        samples = traces.records["samples"] if is_same else traces.samples()
        return self.encode(traces.headers, samples)

    def is_like(self, other: Layout) -> bool:
        ours = self.layout
        return (ours.format, ours.byte_order, ours.is_su) == (
            other.format,
            other.byte_order,
            other.is_su,
        )

    def stamp(self, raw: Array) -> None:
        """Put right, in place, the headers that begin some rows of bytes."""
        for key, value in self.stamps.items():
            self.layout.headers(raw).set_physical(key, np.full(len(raw), value))


def _short(value: float) -> int:
    """For a 16-bit field: the value, or 0 for unstated if that cannot hold it."""
    return int(value) if value <= _MOST_IN_16_BITS and not value % 1 else 0


def new_preamble(byte_order: str, length_unit: int = 0) -> bytes:
    """File headers for revision 1, with traces of fixed length."""
    blank = Layout(text.blank() + bytes(binary.SIZE), byte_order, formats.IEEE, 0)
    return _patched(blank, {"length_unit": length_unit, "revision": 0x0100, "fixed_length": 1})


def _turned(layout: Layout) -> bytes:
    """The file headers in the other byte order. Bytes that its revision does not assign stay."""
    head = bytearray(layout.preamble)
    for name, field in FIELDS.items():
        if name != "revision" and (field.revision < 2 or layout.is_revision_2):
            head[field.span] = head[field.span][::-1]
    return bytes(head)


def _preamble(layout: Layout, microseconds: float) -> bytes:
    """The input's file headers, or new ones, telling the truth about the traces that follow."""
    layout = replace(layout, preamble=layout.preamble or new_preamble(layout.byte_order))
    fields: dict[str, float] = {"format": layout.format, "samples": _short(layout.samples)}
    if microseconds:
        fields["interval"] = _short(microseconds)
    if len(layout.preamble) == PREAMBLE_BYTES:
        fields["text_headers"] = 0
    is_wide = not _short(layout.samples) or microseconds != _short(microseconds)
    if is_wide and not layout.is_revision_2:  # only that revision can say so
        layout = replace(layout, preamble=_as_revision_2(layout))
    if layout.is_revision_2:
        wide = {
            "wide_samples": layout.samples,
            "wide_interval": microseconds,
            "first_trace": layout.start,
        }
        fields |= {name: each for name, each in wide.items() if is_wide or layout.binary(name)}
        fields["trailers"] = len(layout.trailer) // text.BYTES
    return _patched(layout, fields)


def _as_revision_2(layout: Layout) -> bytes:
    cleared = {name: 0 for name, field in FIELDS.items() if field.revision == 2}
    head = bytearray(_patched(layout, cleared | {"byte_order": BYTE_ORDER_MARK}))
    head[FIELDS["revision"].span] = b"\2\0"
    return bytes(head)


def _patched(layout: Layout, fields: Mapping[str, float]) -> bytes:
    head = bytearray(layout.preamble)
    for name, value in fields.items():
        head[FIELDS[name].span] = np.array(value, layout.byte_order + FIELDS[name].kind).tobytes()
    return bytes(head)
