"""Traces in and out through segyio, for every file that it takes rightly.

It is told the byte order and whether the file is SU. Headers are read as plain bytes and
written as buffers, since its dictionaries are slow and leave out bytes 233-240.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np
import segyio

from seisrobust.arrays import Array, consecutive
from seisrobust.segy import text
from seisrobust.segy.headers import HEADER_BYTES, SEGYIO_SWAP
from seisrobust.segy.layout import PREAMBLE_BYTES, Layout
from seisrobust.segy.samples import FORMATS, IBM, IEEE, flushed

_ANY_NUMBER = 2**31 - 1  # of traces, for a file whose end is not yet known


def why_not_read(path: Path, layout: Layout, traces: int) -> str | None:
    """None if segyio sees the file as it was found to be."""
    if reason := _beyond_it(path, layout):
        return reason
    if layout.skipped or layout.trailer:
        return "a tape label" if layout.skipped else "a trailer"
    if layout.format != (IEEE if layout.is_su else layout.binary("format")):
        return "a sample format that was given"
    if path.stat().st_size != layout.start + traces * layout.trace_bytes:
        return "a last trace that is cut short"
    if layout.is_su and layout.samples >= 2**15:
        return "SU traces of over 32,767 samples"
    stated = PREAMBLE_BYTES + text.BYTES * layout.binary("text_headers")
    if not layout.is_su and layout.start != stated:
        return "text headers whose number is unstated or wrong"
    try:
        with _opened(path, layout) as file:
            agrees = (file.tracecount, len(file.samples)) == (traces, layout.samples)
    except RuntimeError:
        agrees = False
    return None if agrees else "a binary header whose sample count is wrong"


def why_not_written(path: Path, layout: Layout) -> str | None:
    return "SU" if layout.is_su else _beyond_it(path, layout)


def _beyond_it(path: Path, layout: Layout) -> str | None:
    if layout.extra:
        return "extra trace headers"
    if FORMATS[layout.format].size == 3:
        return "three-byte samples"
    if layout.preamble and (len(layout.preamble) - PREAMBLE_BYTES) % text.BYTES:
        return "padding before the first trace"
    if str(path).encode(errors="replace") != os.fsencode(path):
        return "a name that is not UTF-8"
    return None


def read_samples(path: Path, layout: Layout, rows: Array, samples: Array) -> None:
    """Of the traces at `rows`, into `samples`."""
    with _opened(path, layout) as file:
        for first, stop in consecutive(rows).tolist():
            samples[first:stop] = file.trace.raw[int(rows[first]) : int(rows[first]) + stop - first]


class Writer:
    """Creates a SEG-Y file, or carries on with one that it `began`, and puts traces anywhere."""

    def __init__(self, path: Path, layout: Layout, began: bool) -> None:
        self._layout = layout
        if began:
            self._file = _opened(path, layout, "r+")
            if len(self._file.samples) != layout.samples:
                self._file.close()
                raise OSError("segyio does not see the unfinished file as it was begun")
            self._file.trace.length = _ANY_NUMBER
        else:
            spec = segyio.spec()
            spec.samples, spec.format = range(layout.samples), layout.format
            spec.tracecount, spec.endian = _ANY_NUMBER, layout.endian
            spec.ext_headers = (layout.start - PREAMBLE_BYTES) // text.BYTES
            self._file = segyio.create(str(path), spec)
        self._header = self._file.header[0]
        self._file.flush()

    def put(self, rows: Array, records: Array) -> None:
        header, buffers = self._header, _swapped(records["header"], self._layout)
        samples = np.array(records["samples"], order="C")  # a copy: segyio converts it in place
        samples = flushed(samples) if self._layout.format == IBM else samples
        for row, buffer, trace in zip(rows.tolist(), buffers, samples, strict=True):
            header.traceno, header.buf = row, bytearray(buffer)
            header.flush()
            self._file.trace[row] = trace
        if len(rows):
            header.flush()  # again, since seeking reports a failed write and flushing does not
        self._file.flush()

    def close(self) -> None:
        self._file.close()


def _opened(path: Path, layout: Layout, mode: str = "r") -> Any:
    opener = segyio.su.open if layout.is_su else segyio.open
    return opener(str(path), mode, ignore_geometry=True, endian=layout.endian)


def _swapped(headers: Array, layout: Layout) -> Array:
    """segyio holds headers big-endian. This takes them to the file's byte order."""
    headers = headers.reshape(-1, HEADER_BYTES)
    return headers if layout.byte_order == ">" else np.take(headers, SEGYIO_SWAP, axis=1)
