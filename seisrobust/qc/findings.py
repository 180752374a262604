"""Reasons to look at a gather: what is wrong with it, and what it lost."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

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
    row: int | None = None  # of one of its traces, which leads to it even if it has no key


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
            findings.append(Finding(page.key, kind, row=int(page.rows[0])))
    return findings


def sizeable(pages: Iterable[Page]) -> list[int]:
    """The places of all but those of a few traces."""
    sizes = [len(page.rows) for page in pages]
    usual = sum(size * size for size in sizes) / sum(sizes)
    return [at for at, size in enumerate(sizes) if size >= _FEW * usual]
