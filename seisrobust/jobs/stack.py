"""Stack a file's CMP gathers, in whatever order their traces lie."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from seisrobust.arrays import Array, zero_constant
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.base import FileJob, TraceTask, spoiled
from seisrobust.jobs.velocities import Gathers
from seisrobust.qc.comparison import Comparison
from seisrobust.qc.stacks import Analysis, Stacks
from seisrobust.qc.views import View
from seisrobust.segy.encoder import STACKED, Encoder
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.reader import SeismicFile
from seisrobust.stacking.stack import Stack
from seisrobust.survey.gathers import Grouping, Survey
from seisrobust.survey.velocities import HEADER_KEYS, Field

_TOGETHER = 256  # CMPs in a task
_MOST_SHOWN, _PANELS = 640, 4  # CMPs in the report's sections, and analyses in it


def cmps(file: SeismicFile, keys: tuple[str, ...] | None) -> Gathers:
    """By cdp, else by iline and xline, else by the user's `keys`."""
    file.require_time()
    survey = Survey(file, Grouping(("cdp",), finds_lines=False), [*HEADER_KEYS, "delrt"])
    if not survey.columns["cdp"].any():
        if (
            survey.columns["iline"].any()
            and survey.columns["xline"].any()
            and not file.layout.is_su
        ):
            keys = "iline", "xline"
        if keys is None:
            raise InputError(f"{file.name}: its traces have no cdp; give them one with sort --bin")
        survey = Survey(file, Grouping(keys, finds_lines=False), [*HEADER_KEYS, "delrt"])
    if not len(survey.index):
        raise InputError(f"{file.name}: it holds only auxiliary traces")
    return Gathers(survey)


@dataclass(frozen=True, kw_only=True)
class StackTask(TraceTask):
    """Several CMPs, so that the traces of shot-ordered files are read in runs."""

    members: Array  # for each row, its CMP
    offsets: Array
    picks: list[Array]
    start: float


@dataclass(frozen=True)
class StackJob(FileJob):
    def solve(self, task: Task) -> Result:
        assert isinstance(task, StackTask)
        assert task.targets is not None
        stack, non_finite = _stacked(self.file, task, lambda rows: rows)
        order = np.lexsort([task.offsets, task.members])
        nearest = order[np.unique(task.members[order], return_index=True)[1]]
        headers = self.file.read(task.rows[nearest]).headers
        _describe(headers, task, stack.folds)
        output = self.encoders[0].encode(headers, stack.traces)
        return Result([output], counts=spoiled(non_finite))


def plan_stack(gathers: Gathers, field: Field, encoder: Encoder) -> Plan:
    groups = _in_order(gathers)
    encoder = encoder.restating({"ensemble": 1, "auxiliary": 0, "fold": 1, "sorting": STACKED})
    job = StackJob(gathers.survey.file, (encoder,))
    return Plan(job, _tasks(gathers, field, groups), len(groups))


def for_report(gathers: Gathers, field: Field, comparison: Comparison) -> Stacks:
    """Some analyses, and a line of the stack: that of the file, and of what it is compared with."""
    survey, groups = gathers.survey, _in_order(gathers)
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
    tasks = list(_tasks(gathers, field, groups))

    def section(file: SeismicFile) -> Array:
        partners = partial(comparison.partners, file)
        return np.vstack([_stacked(file, task, partners)[0].traces for task in tasks])

    pictures = {"Data": (after := section(survey.file))}
    if comparison.before:
        pictures = {"Before": (before := section(comparison.before)), "After": after}
        pictures["Removed"] = before - after
    axis = survey.columns[key][[survey.index[at].rows[0] for at in groups]]
    view = View(label, pictures, axis, key, "", survey.file.dt, tasks[0].start)
    return Stacks(view, analyses, survey.file.length_unit)


def _in_order(gathers: Gathers) -> Array:
    """The gathers by their keys, but for traces that were in no bin."""
    keys = np.array([[*group.key.values()] or [0] for group in gathers.survey.index])
    order = np.lexsort(keys.T[::-1])
    return order[keys[order, 0] != 0] if gathers.survey.keys == ("cdp",) else order


def _tasks(gathers: Gathers, field: Field, groups: Array) -> Iterator[StackTask]:
    survey = gathers.survey
    live = survey.live(np.arange(survey.file.traces))
    start = float(survey.columns["delrt"][live | ~live.any()].min()) / 1000
    for first in range(0, len(groups), _TOGETHER):
        some = [survey.index[at] for at in groups[first : first + _TOGETHER]]
        order = np.argsort(rows := np.concatenate([each.rows for each in some]))
        yield StackTask(
            rows=rows[order],
            targets=first + np.arange(len(some)),
            keys=tuple(each.key for each in some),
            members=np.repeat(np.arange(len(some)), [len(each.rows) for each in some])[order],
            offsets=np.concatenate([*map(gathers.offsets, some)])[order],
            picks=[gathers.picks(field, each.rows) for each in some],
            start=start,
        )


def _stacked(
    file: SeismicFile, task: StackTask, rows_of: Callable[[Array], Array]
) -> tuple[Stack, Array]:
    stack, spoilt = Stack(file.layout.samples, file.require_dt(), task.start, task.picks), []
    for some in file.batches(np.arange(len(task.rows))):
        traces = file.read_or_blank(rows_of(task.rows[some]))
        samples, non_finite = traces.live_samples()
        zero_constant(samples)
        stack.add(samples, task.members[some], task.offsets[some], traces.headers.delay)
        spoilt.append(non_finite)
    return stack, np.concatenate(spoilt)


def _describe(headers: Headers, task: StackTask, folds: Array) -> None:
    """Make the header of a trace from each CMP that of its stack."""
    assert task.targets is not None
    for axis in "xy":
        middle = headers.physical(f"m{axis}")
        for end in "sg":
            headers.set_along_ground(end + axis, middle)
    headers.set_physical("delrt", np.full(len(folds), 1000 * task.start))
    headers["tracl"] = headers["tracr"] = task.targets + 1
    headers["offset"], headers["cdpt"], headers["nhs"] = 0, 1, folds.clip(max=2**15 - 1)
    headers["trid"] = np.where(folds > 0, 1, DEAD_CODES[0])
