"""Interpolate a file: lay out each gather's new traces and give them headers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.errors import InputError
from seisrobust.jobs.gathers import GatherTask, Loaded, ProcessJob, gather_tiles, needs_true_offsets
from seisrobust.jobs.regrid import Nodes, as_recorded, regrid
from seisrobust.jobs.survey import Axis, Grouping, Survey
from seisrobust.jobs.task import Plan, Result, Task
from seisrobust.processes import geometry
from seisrobust.processes.interpolate import interpolate
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.headers import DEAD_CODES, REBUILT, Headers
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.settings.schema import Settings

# Fields that vary evenly from trace to trace; a new trace takes all others from its nearest.
_DISTANCES = ("offset", "sx", "sy", "gx", "gy", "cdpx", "cdpy", "gelev", "selev", "swdep", "gwdep")
_NUMBERS = ("fldr", "tracf", "ep", "cdp", "cdpt", "iline", "xline")
_NOT_IN_SU = ("cdpx", "cdpy", "iline", "xline")  # those bytes hold its own fields
# The key that counts the traces of each kind of gather.
_COUNTERS = {
    "fldr": "tracf",
    "tracf": "fldr",
    "cdp": "cdpt",
    "iline": "xline",
    "xline": "iline",
    None: "cdp",
}


@dataclass(frozen=True, kw_only=True)
class InterpolateTask(GatherTask):
    """For each new trace of the core: rows whose headers mix into its own, nearest first."""

    anchors: Array
    weights: Array
    fields: dict[str, Array]  # values for every trace of the core


@dataclass(frozen=True)
class InterpolateJob(ProcessJob):
    def unchanged(self, task: Task) -> Result:
        if not isinstance(task, InterpolateTask):
            return super().unchanged(task)
        traces = self.file.read_or_blank(task.rows[task.core])
        self._place(traces.headers, task)
        return self._copied(traces)

    def _complete_headers(
        self, headers: Headers, task: GatherTask, live: Mask, loaded: Loaded
    ) -> None:
        assert isinstance(task, InterpolateTask)
        self._place(headers, task)
        was_live = loaded.gather.live
        if (filled := live & ~was_live[task.core]).any():
            component = loaded.traces.headers["trid"][was_live].max()
            headers["trid"] = np.where(filled, max(component, 1), headers["trid"])
            headers["nvs"] = np.where(filled, REBUILT, headers["nvs"])

    def _place(self, headers: Headers, task: InterpolateTask) -> None:
        """Give new traces headers, as dead traces, and every trace its position and number."""
        if (new := task.rows[task.core] < 0).any():
            rows, slots = np.unique(task.anchors, return_inverse=True)
            anchors = self.file.read(rows).headers
            slots = slots.reshape(task.anchors.shape)
            made = anchors.take(slots[:, 0])
            for key in set(_DISTANCES + _NUMBERS).difference(_NOT_IN_SU * made.is_su):
                made.set_physical(key, (anchors.physical(key)[slots] * task.weights).sum(axis=1))
            made["trid"] = DEAD_CODES[0]
            headers.raw[new] = made.raw
        for key, values in task.fields.items():
            headers.set_physical(key, values)


def plan_interpolate(
    file: SeismicFile,
    encoders: tuple[Encoder, ...],
    grouping: Grouping,
    settings: Settings,
    denoise: bool,
    upsample: int,
    spacing: float | None,
) -> Plan:
    survey = Survey(file, grouping, list(_COUNTERS.values()))
    true_offsets = needs_true_offsets(settings)

    def laid_out(group: Group) -> tuple[Axis, Nodes]:
        axis = survey.axis(group, true_offsets)
        try:
            if spacing and not axis.keys and len(group.rows) > 1:
                raise InputError(
                    "--spacing needs positions, and offset gives none; name them with --axis"
                )
            nodes = regrid(axis.positions, upsample, spacing)
            _check_resolution(file, group, axis, nodes, spacing)
            return axis, nodes
        except InputError as cause:
            raise InputError(f"{file.name}: gather {group.label}: {cause}") from None

    size, in_place = len(survey.index.auxiliary), True
    for group in survey.index:
        nodes = laid_out(group)[1]
        size += int(nodes.written.sum())
        in_place &= len(nodes.source) == len(group.rows) and bool(nodes.written.all())

    def tasks() -> Iterator[Task]:
        done, auxiliary = 0, survey.index.auxiliary
        if in_place:
            yield from survey.auxiliary_tasks()
        for group in [*survey.index, None]:
            if not in_place:  # auxiliary traces stay ahead of the gather that followed them
                ahead = np.searchsorted(auxiliary, group.rows.max()) if group else len(auxiliary)
                for rows in file.batches(auxiliary[:ahead]):
                    yield Task(rows=rows, targets=done + np.arange(len(rows)))
                    done += len(rows)
                auxiliary = auxiliary[ahead:]
            if group is None:
                return
            axis, nodes = laid_out(group)
            if in_place:
                nodes, targets = as_recorded(axis.positions), survey.output_rows(group.rows)
                fields = _positions(axis, nodes)
            else:
                targets = done + np.cumsum(nodes.written) - 1
                fields = (
                    _positions(axis, nodes)
                    | _counter(survey, group, nodes)
                    | _whole_numbers(axis, nodes, upsample)
                )
                fields |= {"tracl": targets + 1, "tracr": targets + 1}
                done += int(nodes.written.sum())
            yield from _tasks(group, axis, nodes, targets, fields, settings)

    job = InterpolateJob(file, encoders, partial(interpolate, settings=settings, denoise=denoise))
    return Plan(job, tasks(), size, chosen=survey.describe(true_offsets))


def _check_resolution(
    file: SeismicFile, group: Group, axis: Axis, nodes: Nodes, spacing: float | None
) -> None:
    """Headers hold whole numbers, which must still tell the new positions apart."""
    if (nodes.source >= 0).all():
        return
    header = file.read(group.rows[:1]).headers
    for key, values in zip(axis.keys, nodes.positions[nodes.written].T, strict=False):
        unit, distinct = header.resolution(key)[0], np.unique(values)
        is_fixed = spacing or key in _DISTANCES  # line numbers can be spread apart instead
        if is_fixed and len(np.unique(np.round(distinct / unit))) < len(distinct):
            raise InputError(f"{key} counts in steps of {unit:g} and cannot hold a grid so fine")


def _tasks(
    group: Group,
    axis: Axis,
    nodes: Nodes,
    targets: Array,
    fields: dict[str, Array],
    settings: Settings,
) -> Iterator[Task]:
    rows, new = np.where(nodes.source < 0, -1, group.rows[nodes.source]), nodes.source < 0
    anchors, weights = _anchors(axis.positions, nodes.positions[new])
    slot = np.cumsum(new) - 1
    for members, core, name in gather_tiles(nodes.positions, settings):
        core = core & nodes.written[members]
        kept = members[core]
        yield InterpolateTask(
            rows=rows[members],
            targets=targets[kept],
            keys=(group.key,),
            part=name,
            positions=nodes.positions[members],
            core=core,
            anchors=group.rows[anchors[slot[kept[new[kept]]]]],
            weights=weights[slot[kept[new[kept]]]],
            fields={key: values[kept] for key, values in fields.items()},
        )


def _anchors(recorded: Array, new: Array) -> tuple[Array, Array]:
    """Recorded traces, nearest first, and weights that give any evenly varying field at `new`."""
    if not len(new):
        return np.zeros((0, 1), int), np.zeros((0, 1))
    if recorded.shape[1] == 1:
        values, first = np.unique(recorded[:, 0], return_index=True)
        at = np.interp(new[:, 0], values, np.arange(len(values)))
        near = np.round(at).astype(int)
        other = np.clip(near + np.sign(at - near).astype(int), 0, len(values) - 1)
        share = np.abs(at - near)
        return first[np.column_stack([near, other])], np.column_stack([1 - share, share])
    # The nearest trace's value, and the gradient across the corners of the survey.
    near = geometry.nearest(recorded, new, 1)[1]
    diagonals = recorded / np.ptp(recorded, axis=0).clip(1e-9) @ np.array([[1, 1], [1, -1]])
    corners = np.concatenate([diagonals.argmin(axis=0), diagonals.argmax(axis=0)])
    gradient = np.linalg.pinv(recorded[corners] - recorded[corners].mean(axis=0))
    weights = np.column_stack([np.ones(len(new)), (new - recorded[near[:, 0]]) @ gradient])
    return np.column_stack([near, np.tile(corners, (len(new), 1))]), weights


def _positions(axis: Axis, nodes: Nodes) -> dict[str, Array]:
    positions = np.abs(nodes.positions) if axis.unsigned else nodes.positions
    return dict(zip(axis.keys, positions.T, strict=False))


def _whole_numbers(axis: Axis, nodes: Nodes, upsample: int) -> dict[str, Array]:
    """Line and trace numbers that upsampling would make fractional are spread apart instead."""
    return {
        key: values.min() + (values - values.min()) * upsample
        for key, values in zip(axis.keys, nodes.positions.T, strict=False)
        if key not in _DISTANCES and not np.allclose(values, np.round(values), 0, 1e-6)
    }


def _counter(survey: Survey, group: Group, nodes: Nodes) -> dict[str, Array]:
    """The gather's own trace numbers: the missing ones if there is room for them, else all anew."""
    key = _COUNTERS.get(survey.keys[0] if survey.keys else None)
    if key is None or nodes.positions.shape[1] == 2:
        return {}
    recorded = np.flatnonzero(nodes.source >= 0)
    known = survey.columns[key][group.rows[nodes.source[recorded]]]
    if len(np.unique(known)) < len(known):
        return {}
    numbers = np.interp(np.arange(len(nodes.source)), recorded, known).round()
    if len(np.unique(numbers[nodes.written])) < nodes.written.sum():
        count = np.cumsum(nodes.written) - 1
        numbers = known.min() + (count if known[-1] >= known[0] else count.max() - count)
    return {key: numbers}
