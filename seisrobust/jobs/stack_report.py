"""The velocities and the stacks that the report shows."""

from dataclasses import replace
from functools import partial

import numpy as np

from seisrobust.arrays import Array
from seisrobust.jobs.stack import in_batches, in_key_order, stacked
from seisrobust.jobs.velocities import Gathers
from seisrobust.qc.comparison import Comparison
from seisrobust.qc.stacks import Analysis, Stacks
from seisrobust.qc.views import View
from seisrobust.segy.reader import SeismicFile
from seisrobust.stacking.moveout import STACK_STRETCH
from seisrobust.survey.velocities import Field

_MOST_SHOWN, _PANELS = 640, 4  # CMPs in the report's sections, and analyses in it


def for_report(gathers: Gathers, field: Field, comparison: Comparison) -> Stacks:
    """Some analyses, and a line of the stack: that of the file, and of what it is compared with."""
    survey, groups = gathers.survey, in_key_order(gathers)
    analyses = [
        Analysis(
            group.label, each.times, each.speeds, each.semblance, gathers.picks(field, group.rows)
        )
        for at in gathers.analysed(_PANELS)[:_PANELS]
        if (group := survey.index[at]) and (each := gathers.panel(at))
    ]
    key = "xline" if gathers.places[0] == ("iline", "xline") else (*survey.keys, "cdp")[0]
    label = "Stack"
    if key == "xline":
        lines = survey.columns["iline"][[survey.index[at].rows[0] for at in groups]]
        line = np.quantile(lines, 0.5, method="lower")
        groups, label = groups[lines == line], f"Stack of iline {line:g}"
    groups = groups[:: 1 + len(groups) // _MOST_SHOWN]
    tasks = list(in_batches(gathers, field, groups, STACK_STRETCH))
    start = min(float(task.starts.min()) for task in tasks)
    tasks = [replace(task, starts=np.full_like(task.starts, start)) for task in tasks]

    def section(file: SeismicFile) -> Array:
        partners = partial(comparison.partners, file)
        return np.vstack([stacked(file, task, partners)[0].traces for task in tasks])

    pictures = {"Data": (after := section(survey.file))}
    if comparison.before:
        pictures = {"Before": (before := section(comparison.before)), "After": after}
        pictures["Removed"] = before - after
    axis = survey.columns[key][[survey.index[at].rows[0] for at in groups]]
    view = View(label, pictures, axis, key, "", survey.file.dt, start)
    return Stacks(view, analyses, survey.file.length_unit)
