"""What a file holds, found in one pass over it."""

import logging
from typing import Any

import numpy as np

from seisrobust.arrays import energy, zero_constant, zero_non_finite
from seisrobust.segy.headers import DEAD_CODES, REBUILT
from seisrobust.segy.index import is_auxiliary
from seisrobust.segy.reader import SeismicFile
from seisrobust.segy.samples import FORMATS

log = logging.getLogger(__name__)
Facts = dict[str, Any]


def describe(file: SeismicFile) -> Facts:
    layout = file.layout
    keys = file.headers(np.zeros(1, int)).keys
    low, high = np.full(len(keys), np.inf), np.full(len(keys), -np.inf)
    counts = dict.fromkeys(
        ["dead_traces", "non_finite_traces", "auxiliary_traces", "rebuilt_traces"], 0
    )
    peak = total = 0.0
    for block in file.blocks():
        headers, samples = block.headers.take(np.arange(len(block.records))), block.samples()
        values = np.array([headers.physical(key) for key in keys])
        low, high = np.minimum(low, values.min(axis=1)), np.maximum(high, values.max(axis=1))
        peaks = np.maximum(samples.max(axis=1), -samples.min(axis=1))
        non_finite = ~np.isfinite(peaks)
        if non_finite.any():
            zero_non_finite(samples)
            peaks = np.abs(samples).max(axis=1)
        peak, total = max(peak, float(peaks.max())), total + energy(samples)
        dead = (peaks == 0) | zero_constant(samples) | np.isin(headers["trid"], DEAD_CODES)
        kinds = dead, non_finite, is_auxiliary(headers["trid"]), headers["nvs"] == REBUILT
        for name, found in zip(counts, kinds, strict=True):
            counts[name] += int(found.sum())
    if file.dt is None:
        log.warning(f"{file.name}: {file.interval_fault}")
    if counts["non_finite_traces"]:
        log.warning(
            f"{file.name}: {counts['non_finite_traces']:,} trace(s) hold NaN or "
            "infinity, taken as zeros"
        )
    return {
        "file": file.name,
        "kind": file.kind,
        "format": FORMATS[layout.format].name,
        "endian": layout.endian,
        "not_through_segyio": file.fallback,
        "bytes": file.size,
        "traces": file.traces,
        "samples": layout.samples,
        "sample_interval_s": file.dt,
        "first_sample_s": float(low[keys.index("delrt")]) / 1000,
        "length_unit": file.length_unit or None,
        **counts,
        "peak": peak,
        "rms": (total / file.traces / layout.samples) ** 0.5,
        "headers": {
            key: [int(value) if value.is_integer() else value for value in pair]
            for key, *pair in zip(keys, low.tolist(), high.tolist(), strict=True)
            if any(pair)
        },
    }


def rows(facts: Facts) -> list[tuple[str, str]]:
    """The facts as people read them."""
    interval = facts["sample_interval_s"]
    timing = f"every {interval * 1000:g} ms" if interval else "interval unknown"
    others = [
        f"{facts[f'{kind}_traces']:,} {kind.replace('_', '-')}"
        for kind in ("non_finite", "auxiliary", "rebuilt")
        if facts[f"{kind}_traces"]
    ]
    storage = "{kind}, {format}, {endian}-endian, {bytes:,} bytes".format_map(facts)
    lines = [
        ("file", facts["file"]),
        ("format", storage),
        ("traces", ", ".join([f"{facts['traces']:,}", f"{facts['dead_traces']:,} dead", *others])),
        ("samples", f"{facts['samples']}, {timing}, from {facts['first_sample_s'] * 1000:g} ms"),
        ("amplitude", f"peak {facts['peak']:.6g}, rms {facts['rms']:.6g}"),
    ]
    if facts["length_unit"]:
        lines.append(("lengths", facts["length_unit"]))
    if "leakage" in facts:
        lines.append(("removed", f"{facts['energy_removed']:.2%} of the input's energy"))
        lines.append(("leakage", f"{facts['leakage']:.3f}"))
    if "snr_db" in facts:
        before = f" (input: {facts['input_snr_db']:.1f} dB)" if "input_snr_db" in facts else ""
        lines.append(("S/N", f"{facts['snr_db']:.1f} dB{before}"))
    return lines


def header_rows(facts: Facts) -> list[tuple[str, str]]:
    return [
        (key, f"{low}" if low == high else f"{low} to {high}")
        for key, (low, high) in facts["headers"].items()
    ]


def as_text(facts: Facts) -> str:
    lines = [f"{name:11}{value}" for name, value in rows(facts)]
    return "\n".join(
        [*lines, "headers", *(f"  {key:9}{value}" for key, value in header_rows(facts))]
    )
