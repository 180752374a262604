"""Read traces from a SEG-Y or SU file."""

import copy
import logging
import os
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from seisrobust.arrays import Array, Mask, consecutive, zero_non_finite
from seisrobust.errors import InputError
from seisrobust.points import FOOT
from seisrobust.segy import samples as formats
from seisrobust.segy import through_segyio
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.layout import Layout, Overrides, Probe

log = logging.getLogger(__name__)
_BLOCK_BYTES = 2**22
_MOST_STATED = 2**29  # traces: more in SU's ntr are the bits of something else
# Seismic Unix's values of trid, and SEG-Y's 25.
_NOT_WAVES = (
    dict.fromkeys((110, 111, 112, 114, 116, 117, 118, 119, 122, 126), "spectra")
    | dict.fromkeys((113, 115, 121), "complex")
    | dict.fromkeys((201, 202), "packed")
)
_NOT_IN_TIME = (
    dict.fromkeys((25, 130), "in depth")
    | dict.fromkeys((123, 124, 125), "attributes")
    | {109: "autocorrelations", 127: "cepstra"}
)


@dataclass(frozen=True)
class Traces:
    """Whole traces, with the very header bytes and sample values that the file holds."""

    records: Array
    layout: Layout

    @property
    def headers(self) -> Headers:
        return self.layout.headers(self.records["header"])

    def samples(self) -> Array:
        """As float32. A value too large for that becomes infinite."""
        with np.errstate(over="ignore", invalid="ignore"):
            samples = self.records["samples"].astype(np.float32)
        return samples * self.headers.weights[:, None] if self.headers.of_integers else samples

    def live_samples(self) -> tuple[Array, Mask]:
        """The samples with dead traces and NaN zeroed, and which traces held NaN or infinity."""
        samples = self.samples()
        non_finite = zero_non_finite(samples)
        samples[np.isin(self.headers["trid"], DEAD_CODES)] = 0
        return samples, non_finite


class SeismicFile:
    """An input file. It holds no descriptor, so it can be sent to another process or machine."""

    _known: dict[str, Array] | None = None

    def __init__(
        self, path: Path, overrides: Overrides | None = None, name: str = "", quiet: bool = False
    ) -> None:
        """If it is `quiet`, its `doubts` are for the caller to give."""
        self.doubts: list[str] = []
        self.name, self.path = name or str(path), path.absolute()
        self.overrides, self._lengths_checked = overrides or Overrides(), False
        try:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise InputError("not a regular file")
            with path.open("rb") as file:
                probe = Probe(file.fileno())
                self.layout = probe.detect(self.overrides)
                self.traces = probe.traces(self.layout)
            self._check_whole(probe.size)
            self.kind = "SU" if self.layout.is_su else "SEG-Y"
        except OSError as cause:
            raise InputError(f"{self.name}: {cause.strerror}") from None
        except InputError as cause:
            raise InputError(f"{self.name}: {cause}") from None
        self._note(status)
        self.firsts: Array | None = None  # the first row of each file, if it is many
        some = self.read_bytes(self._rows_from_all_over())
        self.tail_votes = self.layout.headers(some).tail_votes() if self.layout.is_su else 0
        known = self.overrides.opposite_tail
        if self.layout.is_su and (self.tail_votes > 0 if known is None else known):
            self.layout = replace(self.layout, opposite_tail=True)
        headers = self.layout.headers(some)
        self._learn_from(headers)
        self.fallback = through_segyio.why_not_read(self.path, self.layout, self.traces)
        if not (self.fallback or self._segyio_decodes(some)):
            self.fallback = "IBM floats that are not normalised"
        self._find_doubts(headers, some[:, self.layout.header_bytes :])
        if not quiet:
            self.tell_doubts()

    def _rows_from_all_over(self) -> Array:
        count = min(self.traces, 16, 1 + _BLOCK_BYTES // self.layout.trace_bytes)
        return np.linspace(0, self.traces - 1, count).astype(np.int64)

    def _learn_from(self, headers: Headers) -> None:
        self.codes = frozenset(headers["trid"].tolist())
        self.latest_delay = max(float(headers.delay.max()), 0)
        self.dt, self.interval_fault = self._interval(headers)
        count = int(headers["205:4"][0])
        self.stated_count = count * (self.layout.is_su and 0 < count < _MOST_STATED)

    def named(self, name: str) -> Self:
        """The same file, under another name in messages."""
        other = copy.copy(self)
        other.name, other._known = name, self._known
        return other

    def _note(self, status: os.stat_result) -> None:
        self.size, self._modified = status.st_size, status.st_mtime_ns
        self.identity = f"{self.size} {self._modified} {status.st_ctime_ns}"

    def tell_doubts(self) -> None:
        for doubt in self.doubts:
            log.warning(f"{self.name}: {doubt}")

    def share_layout(self, other: "SeismicFile") -> None:
        """Spare the memory of its own file headers, if its traces lie as the other's do."""
        if self.layout.start == other.layout.start and self.layout.trailer == other.layout.trailer:
            self.layout = other.layout

    def _segyio_decodes(self, raw: Array) -> bool:
        payload, layout = raw[:, self.layout.header_bytes :], self.layout
        return layout.format != formats.IBM or not formats.has_unusual_ibm(
            payload, layout.byte_order
        )

    def _find_doubts(self, headers: Headers, payload: Array) -> None:
        code, order, powers = self.layout.format, self.layout.byte_order, headers["trwf"]
        if (
            code == formats.IBM
            and not self.overrides.format
            and formats.looks_like_ieee(payload, order)
        ):
            self.doubts.append("floats labelled IBM look like IEEE; if so, give --format ieee")
        if code == formats.IEEE and formats.looks_swapped(payload, order):
            self.doubts.append("its samples look as if their byte order is not the headers'")
        if self.tail_votes > 0 and not self.layout.opposite_tail:
            self.doubts.append(
                "bytes 181-240 of later headers look as if they are in the other byte order, but "
                "were read as the first ones were"
            )
        if self.layout.opposite_tail:
            self.doubts.append(
                "bytes 181-240 of its headers look as if they are in the other byte "
                "order, as segyread leaves them, and were read so"
            )
        if not headers.of_integers and 0 <= powers.min() < powers.max() < 64:
            self.doubts.append(
                "trwf differs between traces, but is applied only to integer samples"
            )

    @property
    def length_unit(self) -> str:
        return {1: "m", 2: "ft"}.get(self.layout.binary("length_unit"), "")

    @property
    def metre(self) -> float:
        """In its unit of length."""
        return 1 / FOOT if self.length_unit == "ft" else 1

    def require_time(self) -> None:
        """Refuse samples that are no wavefield, and warn of those that are not one in time."""
        self.require_dt()
        for code in sorted(self.codes & _NOT_WAVES.keys()):
            raise InputError(
                f"{self.name}: trid {code} says that its traces are {_NOT_WAVES[code]}, and not "
                "samples in time; if they are, set trid to 1"
            )
        for code in sorted(self.codes & _NOT_IN_TIME.keys()):
            log.warning(
                f"{self.name}: trid {code} says that its traces are {_NOT_IN_TIME[code]}; they "
                "are taken as waves in time"
            )

    def require_dt(self) -> float:
        if self.dt is None:
            raise InputError(f"{self.name}: {self.interval_fault}")
        return self.dt

    def read(self, rows: Array) -> Traces:
        """The traces at `rows`, in that order."""
        layout = self.layout
        raw, records = self.read_bytes(rows), np.empty(len(rows), layout.record)
        records["header"], payload = np.hsplit(raw, [layout.header_bytes])
        if self.fallback or not self._segyio_decodes(raw):
            records["samples"] = formats.decode(payload, layout.format, layout.byte_order)
            return Traces(records, layout)
        try:
            through_segyio.read_samples(self.path, layout, rows, records["samples"])
        except (OSError, RuntimeError, ValueError) as cause:
            self.check_unchanged()
            raise InputError(f"{self.name}: cannot read: {cause}") from None
        return Traces(records, layout)

    def read_bytes(self, rows: Array) -> Array:
        """As they lie in the file, a row for each; one read for each run of neighbours."""
        size, start = self.layout.trace_bytes, self.layout.start
        raw = np.empty((len(rows), size), np.uint8)
        target = raw.reshape(-1).data
        spans = consecutive(rows)
        offsets = start + rows[spans[:, 0]].astype(np.int64) * size
        with self.path.open("rb", buffering=0) as file:
            descriptor = file.fileno()
            for (first, stop), offset in zip(
                (spans * size).tolist(), offsets.tolist(), strict=True
            ):
                while first < stop:
                    if not (got := os.preadv(descriptor, [target[first:stop]], offset)):
                        raise InputError(f"{self.name}: the file shrank while it was being read")
                    first, offset = first + got, offset + got
        return raw

    def read_or_blank(self, rows: Array) -> Traces:
        """As `read`, with a trace of zero bytes for each negative row."""
        if (rows >= 0).all():
            return self.read(rows)
        records = np.zeros(len(rows), self.layout.record)
        records[rows >= 0] = self.read(rows[rows >= 0]).records
        return Traces(records, self.layout)

    def check_unchanged(self, throughout: bool = True) -> None:
        if not self.path.is_file():
            raise InputError(f"{self.name}: it is gone, or a worker has no {self.path}")
        status = self.path.stat()
        if (status.st_size, status.st_mtime_ns) != (self.size, self._modified):
            raise InputError(
                f"{self.name}: it changed while the job ran, or a worker sees another file"
            )

    def batches(self, rows: Array, samples: int = 0) -> Iterator[Array]:
        """`rows` in pieces of a few megabytes of traces, even if they grow to `samples`."""
        step = 1 + _BLOCK_BYTES // max(self.layout.trace_bytes, 4 * samples)
        return (rows[at : at + step] for at in range(0, len(rows), step))

    def blocks(self) -> Iterator[Traces]:
        """The whole file, a few megabytes at a time."""
        for rows in self.batches(np.arange(self.traces)):
            block = self.read(rows)
            if np.ptp(block.headers["ns"]):
                self.check_lengths(rows)
            yield block

    def headers(self, rows: Array) -> Headers:
        return self.layout.headers(self.read_bytes(rows))

    def columns(self, keys: Iterable[str]) -> dict[str, Array]:
        """The values of some header keys, scalars applied, for every trace.

        One that is the same on all traces takes no memory, and cannot be written to.
        """
        if self._known is None:
            return self._scanned(keys)
        if unknown := {*(keys := [*keys])} - self._known.keys():
            self._known.update(self._scanned(unknown))
        known = self._known
        return {
            key: known[key].copy() if known[key].flags.writeable else known[key] for key in keys
        }

    def remember_columns(self) -> None:
        """For a file whose headers will be asked for many times."""
        self._known = {}

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_known": None}

    def _scanned(self, keys: Iterable[str]) -> dict[str, Array]:
        columns: dict[str, Array] = dict.fromkeys(keys, np.empty(0))
        for rows in self.batches(np.arange(self.traces)):
            if np.ptp((headers := self.headers(rows))["ns"]):
                self.check_lengths(rows)
            for key, column in columns.items():
                values = headers.physical(key).astype(float)
                column = column if rows[0] else np.broadcast_to(values[0], self.traces)
                if not column.flags.writeable and (values != column[0]).any():
                    column = column.copy()
                if column.flags.writeable:
                    column[rows] = values
                columns[key] = column
        return columns

    def check_lengths(self, rows: Array) -> None:
        """For traces that state different lengths: they may only be wrong."""
        if self._lengths_checked:
            return
        self._lengths_checked = True
        with self.path.open("rb") as file:
            try:
                Probe(file.fileno()).check_lengths(self.layout)
            except InputError as cause:
                raise InputError(f"{self.name}: {cause}") from None

    def _check_whole(self, size: int) -> None:
        layout = self.layout
        is_whole = size == len(layout.preamble + layout.trailer) + self.traces * layout.trace_bytes
        if is_whole and self.traces > layout.stated_traces > 0:
            self.doubts.append(f"it states {layout.stated_traces} traces, and holds {self.traces}")
        if is_whole and not self.traces < layout.stated_traces < 2**40:
            return
        fault = (
            f"truncated inside trace {self.traces + 1}, after {self.traces} whole traces "
            f"of {self.layout.samples} {formats.FORMATS[self.layout.format].name} samples"
        )
        if is_whole:
            fault = (
                f"truncated after {self.traces} traces of the {layout.stated_traces} that it states"
            )
        if not self.traces:
            raise InputError(fault)
        if not self.overrides.salvage:
            raise InputError(f"{fault}; --salvage processes those")
        self.doubts.append(f"{fault}; using those")

    def _interval(self, headers: Headers) -> tuple[float | None, str]:
        """The sample interval in seconds, or None and the reason why there is none."""
        if self.overrides.dt:
            if self.overrides.dt >= 0.25:
                log.warning(
                    f"--dt is in seconds, and {self.overrides.dt:g} looks like milliseconds"
                )
            return self.overrides.dt, ""
        if (
            self.layout.is_revision_2
            and 1e-6 < (exact := self.layout.binary("wide_interval")) < 1e9
        ):
            return exact / 1e6, ""
        binary = self.layout.binary("interval")
        sound = headers["ns"] == headers["ns"][0]  # others are damaged or were never filled in
        stated = sorted({binary, *headers["dt"][sound].tolist()} - {0})
        if len(stated) == 1:
            return stated[0] / 1e6, ""
        if not stated and self.layout.is_su and 1e-12 < (d1 := headers.physical("d1")[0]) < 1e3:
            return float(f"{d1:.7g}"), ""
        if not stated:
            return None, "no header gives the sample interval; give it with --dt SECONDS"
        first = binary or stated[0]
        other = next(value for value in stated if value != first)
        return None, (
            f"the sample interval is {first} us in "
            f"{'the binary' if binary else 'one trace'} header "
            f"and {other} us in a trace header; give the right one with --dt SECONDS"
        )
