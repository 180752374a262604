"""The QC report: one HTML page that needs nothing else."""

import base64
from importlib.resources import files
from typing import Any

import jinja2

from seisrobust._version import __version__
from seisrobust.arrays import label
from seisrobust.qc import charts, figures, stacks, summary, views
from seisrobust.qc.comparison import Comparison
from seisrobust.qc.findings import Finding
from seisrobust.segy import text
from seisrobust.survey.dithers import Dithers
from seisrobust.survey.firing import FiringTimes

_MOST_LISTED = 100


def render(
    comparison: Comparison,
    facts: summary.Facts,
    findings: list[Finding],
    notable: list[tuple[int, str]],
    table: FiringTimes | Dithers | None,
    stacked: stacks.Stacks | None = None,
) -> str:
    shown = []
    for at, reason in notable:
        view = views.view(comparison, at)
        entry: dict[str, Any] = {
            "label": view.label,
            "reason": reason,
            "facts": comparison.gathers[at],
        }
        entry |= {"clip": figures.clip(view), "pictures": _pictures(view)}
        entry["spectra"] = _address(figures.spectra(view), "jpeg")
        entry["losses"] = comparison.before and _address(figures.losses(view), "png")
        shown.append(entry)
    cut = views.time_slice(comparison, notable[0][0])
    ranked = sorted(
        zip(comparison.index, comparison.gathers, strict=True),
        key=lambda pair: pair[1].get("snr_db", -pair[1].get("leakage", 0)),
    )
    others = {"input": comparison.before, "reference": comparison.reference, "times": table}
    source = (files("seisrobust.qc") / "report.html").read_text("utf-8")
    return jinja2.Template(
        source, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    ).render(
        version=__version__,
        name=comparison.file.name,
        rows=summary.rows(facts) + [(role, each.name) for role, each in others.items() if each],
        headers=summary.header_rows(facts),
        cards=text.cards(comparison.file.layout.preamble[: text.BYTES]),
        shown=shown,
        findings=[(label(each.key), each) for each in findings],
        found=len(findings),
        stack=stacked and {"label": stacked.view.label, "pictures": _pictures(stacked.view)},
        semblance=stacked and stacked.analyses and _address(stacks.semblance(stacked), "jpeg"),
        area=cut and _address(figures.area(cut), "jpeg"),
        along_line=len(ranked) > 1 and _address(charts.along_line(comparison), "png"),
        firing_times=table and _address(charts.firing_times(table), "png"),
        ranked=[(group.label, each) for group, each in ranked[:_MOST_LISTED] if each],
        gathers=len(ranked),
    )


def _pictures(view: views.View) -> dict[str, dict[str, str]]:
    return {
        form: {name: _address(figures.picture(each, name), "jpeg") for name in view.pictures}
        for form, each in {"gained": view.gained(), "plain": view}.items()
    }


def _address(image: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
