"""Turn headers and samples into the bytes of an output file."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from seisrobust._version import __version__
from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.segy import samples as formats
from seisrobust.segy import text
from seisrobust.segy.headers import HEADER_BYTES, Headers
from seisrobust.segy.layout import Layout
from seisrobust.segy.reader import SeismicFile, Traces

_MOST_IN_16_BITS = 65535


@dataclass(frozen=True)
class Encoder:
    layout: Layout
    stamps: dict[str, int]  # trace header fields that the input's headers would get wrong

    @classmethod
    def like(
        cls,
        source: SeismicFile,
        path: Path,
        history: str,
        samples: int | None = None,
        keep_integers: bool = False,
    ) -> "Encoder":
        """For a file at `path` that is like `source`, but SU or SEG-Y as its name says.

        Giving `samples` also writes that count and the interval into every trace header.
        """
        old = source.layout
        keep_format = keep_integers or formats.FORMATS[old.format].kind == "f"
        new = replace(old, format=old.format if keep_format else formats.IEEE)
        new = replace(new, samples=samples or old.samples)
        restate = bool(source.overrides.dt) or samples is not None
        return cls.create(new, source.dt, path, history, restate)

    @classmethod
    def create(
        cls, layout: Layout, dt: float | None, path: Path, history: str, restate: bool = True
    ) -> "Encoder":
        """`restate` writes the sample count and interval into every trace header."""
        to_su = path.suffix.lower() == ".su"
        microseconds = round((dt or 0) * 1e6, 6)
        sizes = {"ns": layout.samples} | ({"dt": round(microseconds)} if dt else {})
        if restate or to_su or layout.is_su:
            if max(sizes.values()) > _MOST_IN_16_BITS or microseconds % 1:
                raise InputError(
                    f"{path}: {layout.samples} samples at {microseconds:g} us do not fit the trace "
                    f"header, which holds whole numbers up to {_MOST_IN_16_BITS}"
                )
        else:
            sizes = {}
        if to_su:
            return cls(replace(layout, preamble=b"", format=formats.IEEE), sizes)
        return cls(replace(layout, preamble=_preamble(layout, dt, history)), sizes)

    def output(self, path: Path) -> tuple[Path, bytes, int]:
        """For a writer: where, what comes first, and the size of each trace."""
        return path, self.layout.preamble, self.layout.trace_bytes

    def encode(self, headers: Headers, samples: Array) -> Array:
        """(traces, bytes), ready to write."""
        payload = formats.encode(samples, self.layout.format, self.layout.byte_order)
        return self._stamped(np.hstack([headers.raw, payload]), headers)

    def copy(self, traces: Traces) -> Array:
        """Traces that no process changed: byte for byte, unless the format changes."""
        if traces.layout.format != self.layout.format:
            return self.encode(traces.headers, traces.samples())
        return self._stamped(traces.raw.copy() if self.stamps else traces.raw, traces.headers)

    def _stamped(self, raw: Array, source: Headers) -> Array:
        headers = Headers(raw[:, :HEADER_BYTES], self.layout.byte_order)
        for key, value in self.stamps.items():
            headers[key] = value
        if self.layout.is_su != source.is_su:  # only SEG-Y has a scalar for times
            scaled = headers.resolution("delrt") != 1
            headers["delrt"] = source.physical("delrt")
            headers["sctrh"] = np.where(scaled, 0, headers["sctrh"])
        return raw


def new_preamble(byte_order: str, in_metres: bool = False) -> bytes:
    """File headers for revision 1, with traces of fixed length."""
    binary = np.zeros(200, byte_order + "u2")
    binary[[(3255 - 3201) // 2, (3501 - 3201) // 2, (3503 - 3201) // 2]] = in_metres, 0x0100, 1
    return text.blank() + binary.tobytes()


def _preamble(layout: Layout, dt: float | None, history: str) -> bytes:
    """The input's file headers, or new ones, telling the truth about the traces that follow."""
    fields: dict[int, tuple[str, float]] = {3225: ("u2", layout.format)}
    if layout.samples <= _MOST_IN_16_BITS:
        fields[3221] = ("u2", layout.samples)
    if dt and round(dt * 1e6) <= _MOST_IN_16_BITS:
        fields[3217] = ("u2", round(dt * 1e6))
    if layout.is_revision_2:
        fields[3513] = ("u8", 0)  # the number of traces, which may change: 0 means unstated
        if layout.binary(3269, "i4"):
            fields[3269] = ("i4", layout.samples)
        if dt and layout.binary(3273, "f8"):
            fields[3273] = ("f8", round(dt * 1e6, 9))
    head = bytearray(layout.preamble or new_preamble(layout.byte_order))
    for byte, (kind, value) in fields.items():
        np.frombuffer(head, layout.byte_order + kind, 1, byte - 1)[0] = value
    card = f"seisrobust {__version__} {history}"
    return text.with_card(bytes(head[: text.BYTES]), card) + bytes(head[text.BYTES :])
