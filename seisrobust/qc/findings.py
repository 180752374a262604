"""Reasons to look at a gather: what the job said of it, and what it lost."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import msgspec

from seisrobust.errors import InputError
from seisrobust.qc.versions import Page

_GAINED = "removed_under_gain"
_NOTICEABLE = 0.01  # of that: the leakage of less does not matter
_OUTSTANDING = {
    "snr_db": (-1, "lowest S/N"),
    "leakage": (1, "most leakage"),
    _GAINED: (1, "most removed"),
}
_FEW = 0.25  # of the usual gather's traces: the measures of a smaller one say little


class Finding(NamedTuple):
    key: dict[str, float]  # of the gather
    kind: str
    detail: str = ""
    part: int = 0


class _Line(msgspec.Struct):
    key: dict[str, float]
    notices: list[str] = []
    error: str | None = None
    doubt: float = 0
    step: int | None = None
    command: str = ""


def from_log(path: Path) -> list[Finding]:
    """The gathers that a job warned of: those that failed, and then the most doubtful."""
    latest: dict[str, _Line] = {}
    try:
        with path.open("rb") as file:
            for number, text in enumerate(iter(lambda: file.readline(2**16), b""), 1):
                try:
                    fields = json.loads(text)
                    line = msgspec.convert(fields, _Line)
                except (ValueError, RecursionError, msgspec.ValidationError):
                    if text.strip() and (number == 1 or text.endswith(b"\n")):  # else it is running
                        raise InputError(f"{path}, line {number}: not from a job's --log") from None
                    continue
                task = repr((line.step, line.key, fields.get("tile")))
                latest.pop(task, None)  # a resumed job may have done it again
                if line.notices or line.error:
                    latest[task] = line
    except OSError as cause:
        raise InputError(f"{path}: {cause.strerror}") from None
    findings = {
        repr(finding := _of_line(line)): finding
        for line in sorted(latest.values(), key=lambda line: (not line.error, -line.doubt))
    }
    return [*findings.values()]


def _of_line(line: _Line) -> Finding:
    step = f"step {line.step} ({line.command}): " * bool(line.step)
    return Finding(
        line.key,
        "failed" if line.error else "warning",
        line.error or step + "; ".join(line.notices),
    )


def outstanding(pages: Sequence[Page], measures: Sequence[dict[str, float]]) -> list[Finding]:
    """The worst by each measure."""
    usable = [at for at in sizeable(pages) if at < len(measures)]
    findings = []
    for name, (sign, kind) in _OUTSTANDING.items():
        scores = {at: sign * measures[at][name] for at in usable if name in measures[at]}
        if name == "leakage":
            scores = {at: e for at, e in scores.items() if measures[at][_GAINED] > _NOTICEABLE}
        if scores and (sign < 0 or max(scores.values()) > 0):
            page = pages[max(scores, key=scores.__getitem__)]
            findings.append(Finding(page.key, kind, part=page.part))
    return findings


def sizeable(pages: Iterable[Page]) -> list[int]:
    """The places of all but those of a few traces."""
    sizes = [len(page.rows) for page in pages]
    usual = sum(size * size for size in sizes) / sum(sizes)
    return [at for at, size in enumerate(sizes) if size >= _FEW * usual]
