"""Read traces from a SEG-Y or SU file as raw blocks."""

import logging
import os
import stat
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array, Mask, runs, zero_non_finite
from seisrobust.errors import InputError
from seisrobust.segy import samples as formats
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.layout import Layout, Overrides, Probe

log = logging.getLogger(__name__)
_BLOCK_BYTES = 2**22
_MOST_STATED = 2**29  # traces: more in SU's ntr are the bits of something else


@dataclass(frozen=True)
class Traces:
    """Whole traces as the file stores them."""

    raw: Array  # (traces, bytes)
    layout: Layout

    @property
    def headers(self) -> Headers:
        layout, of_integers = self.layout, formats.FORMATS[self.layout.format].kind != "f"
        return Headers(
            self.raw[:, : layout.header_bytes], layout.byte_order, layout.is_su, of_integers
        )

    @property
    def payload(self) -> Array:
        return self.raw[:, self.layout.header_bytes :]

    def samples(self) -> Array:
        samples = formats.decode(self.payload, self.layout.format, self.layout.byte_order)
        return samples * self.headers.weights[:, None] if self.headers.of_integers else samples

    def live_samples(self) -> tuple[Array, Mask]:
        """The samples with dead traces and NaN zeroed, and which traces held NaN or infinity."""
        samples = self.samples()
        non_finite = zero_non_finite(samples)
        samples[np.isin(self.headers["trid"], DEAD_CODES)] = 0
        return samples, non_finite


class SeismicFile:
    """An input file. It holds no descriptor, so it can be sent to another process or machine."""

    def __init__(self, path: Path, overrides: Overrides | None = None, name: str = "") -> None:
        self.name, self.path = name or str(path), path.absolute()
        self.overrides = overrides or Overrides()
        try:
            status = path.stat()
            if not stat.S_ISREG(status.st_mode):
                raise InputError("not a regular file")
            with path.open("rb") as file:
                probe = Probe(file.fileno())
                self.layout = probe.detect(self.overrides)
                self.traces = probe.traces(self.layout)
            self._check_whole(probe.size)
        except OSError as cause:
            raise InputError(f"{self.name}: {cause.strerror}") from None
        except InputError as cause:
            raise InputError(f"{self.name}: {cause}") from None
        self.identity = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        count = min(self.traces, 16, 1 + _BLOCK_BYTES // self.layout.trace_bytes)
        some = self.read(np.linspace(0, self.traces - 1, count).astype(np.int64))
        self.dt, self.interval_fault = self._interval(some.headers)
        self.states_count = self.layout.is_su and 0 < some.headers["205:4"][0] < _MOST_STATED
        self._warn_of_doubts(some)

    def _warn_of_doubts(self, some: Traces) -> None:
        code, order, powers = self.layout.format, self.layout.byte_order, some.headers["trwf"]
        if (
            code == formats.IBM
            and not self.overrides.format
            and formats.looks_like_ieee(some.payload, order)
        ):
            log.warning(
                f"{self.name}: floats labelled IBM look like IEEE; if so, give --format ieee"
            )
        if code == formats.IEEE and formats.looks_swapped(some.payload, order):
            log.warning(f"{self.name}: its samples look as if their byte order is not the headers'")
        if not some.headers.of_integers and 0 <= powers.min() < powers.max() < 64:
            log.warning(
                f"{self.name}: trwf differs between traces, but is applied only to integer samples"
            )

    @property
    def length_unit(self) -> str:
        return {1: "m", 2: "ft"}.get(self.layout.binary(3255), "")

    def require_dt(self) -> float:
        if self.dt is None:
            raise InputError(f"{self.name}: {self.interval_fault}")
        return self.dt

    def read(self, rows: Array) -> Traces:
        """The traces at `rows`, in that order; one read for each run of neighbours."""
        size, start = self.layout.trace_bytes, self.layout.start
        raw = np.empty((len(rows), size), np.uint8)
        target = raw.reshape(-1).data
        spans = runs(np.diff(rows, prepend=-2) != 1)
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
        return Traces(raw, self.layout)

    def read_or_blank(self, rows: Array) -> Traces:
        """As `read`, with a trace of zero bytes for each negative row."""
        raw = np.zeros((len(rows), self.layout.trace_bytes), np.uint8)
        raw[rows >= 0] = self.read(rows[rows >= 0]).raw
        return Traces(raw, self.layout)

    def check_unchanged(self) -> None:
        if not self.path.is_file():
            raise InputError(f"{self.name}: it is gone, or a worker has no {self.path}")
        status = self.path.stat()
        if (status.st_size, status.st_mtime_ns) != self.identity[:2]:
            raise InputError(
                f"{self.name}: it changed while the job ran, or a worker sees another file"
            )

    def batches(self, rows: Array, samples: int = 0) -> Iterator[Array]:
        """`rows` in pieces of a few megabytes of traces, even if they grow to `samples`."""
        step = 1 + _BLOCK_BYTES // max(self.layout.trace_bytes, 4 * samples)
        return (rows[at : at + step] for at in range(0, len(rows), step))

    def blocks(self) -> Iterator[Traces]:
        """The whole file, a few megabytes at a time."""
        lengths_checked = False
        for rows in self.batches(np.arange(self.traces)):
            block = self.read(rows)
            stated = block.headers["ns"]
            if not lengths_checked and (stated != stated[0]).any():
                self._check_lengths()
                lengths_checked = True
            yield block

    def columns(self, keys: Iterable[str]) -> dict[str, Array]:
        """The values of some header keys, scalars applied, for every trace."""
        columns, at = {key: np.empty(self.traces) for key in keys}, 0
        for block in self.blocks():
            headers = block.headers
            for key, column in columns.items():
                column[at : at + len(headers)] = headers.physical(key)
            at += len(headers)
        return columns

    def _check_lengths(self) -> None:
        with self.path.open("rb") as file:
            try:
                Probe(file.fileno()).check_lengths(self.layout)
            except InputError as cause:
                raise InputError(f"{self.name}: {cause}") from None

    def _check_whole(self, size: int) -> None:
        layout = self.layout
        is_whole = size == len(layout.preamble + layout.trailer) + self.traces * layout.trace_bytes
        if is_whole and self.traces > layout.stated_traces > 0:
            log.warning(
                f"{self.name}: it states {layout.stated_traces} traces, and holds {self.traces}"
            )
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
        log.warning(f"{self.name}: {fault}; using those")

    def _interval(self, headers: Headers) -> tuple[float | None, str]:
        """The sample interval in seconds, or None and the reason why there is none."""
        if self.overrides.dt:
            return self.overrides.dt, ""
        if self.layout.is_revision_2 and 1e-6 < (exact := self.layout.binary(3273, "f8")) < 1e9:
            return exact / 1e6, ""
        binary = self.layout.binary(3217)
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
