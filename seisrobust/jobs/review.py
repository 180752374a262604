"""Which gathers the report pictures, and why."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from seisrobust.arrays import label
from seisrobust.core.gather import Expectation, Gather, Outcome, normalised, unworkable
from seisrobust.core.harm import checked
from seisrobust.qc.comparison import Comparison
from seisrobust.qc.findings import Finding, outstanding, sizeable
from seisrobust.qc.health import Health
from seisrobust.qc.job_log import read_log
from seisrobust.qc.versions import Page
from seisrobust.segy import text
from seisrobust.segy.history import read_history
from seisrobust.settings.load import load
from seisrobust.settings.presets import presets

_OF_EACH_KIND, _FEWEST_SHOWN = 5, 6  # gathers


def review(comparison: Comparison, log: Path | None) -> tuple[list[Finding], list[tuple[int, str]]]:
    """All that was found; and the gathers to show, with their reasons, the most urgent first."""
    whole = [Page(group.key, group.rows) for group in comparison.index]
    doubted = _logged(comparison, log) if log else _doubts(comparison)
    troubled = _troubles(comparison)
    worst = outstanding(whole, comparison.gathers)
    places, reasons = {label(page.key): at for at, page in enumerate(whole)}, dict[int, list[str]]()
    by_reference = [each for each in worst if each.kind == "lowest S/N"]
    for findings in (by_reference, doubted, troubled, worst[len(by_reference) :]):
        known = [each for each in findings if label(each.key) in places and each.kind != "job"]
        for each in known[:_OF_EACH_KIND]:
            reasons.setdefault(places[label(each.key)], []).append(each.kind)
    usable = sizeable(whole)
    for at in np.linspace(0, len(usable) - 1, max(_FEWEST_SHOWN - len(reasons), 0)).round():
        reasons.setdefault(usable[int(at)], [])
    return doubted + troubled, [(at, ", ".join(dict.fromkeys(why))) for at, why in reasons.items()]


def _logged(comparison: Comparison, path: Path) -> list[Finding]:
    log = read_log(path, [*filter(None, [comparison.before, comparison.file])])
    log.check_gathers(comparison.columns)
    return log.findings


def _troubles(comparison: Comparison) -> list[Finding]:
    pages = comparison.by_shot()[1]
    health = Health(comparison.columns, pages)
    for page in pages:
        samples = comparison.samples(comparison.file, page.rows)
        health.add(samples, comparison.columns["trid"][page.rows])
    return health.findings()


def _doubts(comparison: Comparison) -> list[Finding]:
    """With no log, the test that the job made of each gather is made again."""
    found = sorted(_checks(comparison), key=lambda pair: -pair[1].doubt)
    return [
        Finding(page.key, "warning", "; ".join(each.text for each in outcome.notices))
        for page, outcome in found
    ]


def _checks(comparison: Comparison) -> Iterator[tuple[Page, Outcome]]:
    file, before = comparison.file, comparison.before
    if not (before and file.dt and (expects := _expectation(comparison))):
        return
    for page in comparison.pages(comparison.index):
        places = np.arange(len(page.rows), dtype=float)[:, None]
        given = Gather(comparison.samples(before, page.rows), places, file.dt)
        if not unworkable(given):
            given = normalised(given)
            after = comparison.samples(file, page.rows) / np.float32(given.unit)
            if (outcome := checked(given, Outcome(after), expects)).notices:
                yield page, outcome


def _expectation(comparison: Comparison) -> Expectation | None:
    """That of the one step between the two files, if their histories show that it was denoise."""
    assert comparison.before
    ours, theirs = (
        read_history(each.layout.preamble[: text.BYTES])
        for each in (comparison.file, comparison.before)
    )
    words = ours[-1].words if len(ours) == len(theirs) + 1 else []
    if words[:2] != ["denoise", "--config"] or "--gather" in words:
        return None
    if (preset := "".join(words[2:3])) not in presets() or load(preset).solver.usual_gather:
        return None
    return load(preset).solver.expects(Outcome(np.zeros(0)))
