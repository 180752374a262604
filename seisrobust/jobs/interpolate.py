"""Interpolate a file: lay out each gather's new traces and give them headers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.base import Encoders
from seisrobust.jobs.gathers import GatherTask, Loaded, ProcessJob
from seisrobust.methods.base import Domain, Method
from seisrobust.processes.interpolate import interpolate
from seisrobust.sections import Auto
from seisrobust.segy.headers import REBUILT, Headers
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import new_headers
from seisrobust.survey.gathers import Axis, Grouping, Survey
from seisrobust.survey.regrid import Nodes, as_recorded, regrid
from seisrobust.survey.tiles import tiles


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
            headers.raw[new] = new_headers.mixed(self.file, task.anchors, task.weights).raw
        for key, values in task.fields.items():
            headers.set_physical(key, values)


def plan_interpolate(
    file: SeismicFile,
    encoders: Encoders,
    grouping: Grouping,
    method: Method,
    domain: Domain,
    max_gap: float | Auto,
    denoise: bool,
    upsample: int,
    spacing: float | None,
) -> Plan:
    survey = Survey(file, grouping, ["cdp", *new_headers.COUNTERS.values()])
    true_offsets = domain.kind.is_curved

    def laid_out(group: Group) -> tuple[Axis, Nodes]:
        axis = survey.axis(group, true_offsets)
        try:
            if spacing and not axis.keys and len(group.rows) > 1:
                raise InputError(
                    "--spacing needs positions, and offset gives none; name them with --axis"
                )
            nodes = regrid(axis.positions, upsample, spacing)
            new_headers.check_resolution(file, group, axis, nodes, spacing)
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
                fields = new_headers.axis_values(axis, nodes)
            else:
                targets = done + np.cumsum(nodes.written) - 1
                fields = new_headers.axis_values(axis, nodes)
                fields |= new_headers.trace_numbers(survey, group, nodes)
                fields |= new_headers.whole_numbers(axis, nodes, upsample)
                fields |= {"tracl": targets + 1, "tracr": targets + 1}
                done += int(nodes.written.sum())
            yield from _tasks(group, axis, nodes, targets, fields, method.reach(domain))

    process = partial(interpolate, method=method, domain=domain, max_gap=max_gap, denoise=denoise)
    job = InterpolateJob(file, encoders, process)
    return Plan(job, tasks(), size, chosen=survey.describe(true_offsets))


def _tasks(
    group: Group,
    axis: Axis,
    nodes: Nodes,
    targets: Array,
    fields: dict[str, Array],
    reach: int | None,
) -> Iterator[Task]:
    rows, new = np.where(nodes.source < 0, -1, group.rows[nodes.source]), nodes.source < 0
    anchors, weights = new_headers.anchoring(axis.positions, nodes.positions[new])
    slot = np.cumsum(new) - 1
    for members, core, name in tiles(nodes.positions, reach):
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
