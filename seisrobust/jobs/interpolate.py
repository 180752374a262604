"""Interpolate a file: lay out each gather's traces, on a grid or a template."""

import itertools
import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.denoising.group_radon import GroupRadon
from seisrobust.engine.task import Plan, Task
from seisrobust.errors import InputError, SettingsError
from seisrobust.interpolation.interpolate import interpolate
from seisrobust.interpolation.line import interpolate_line
from seisrobust.jobs.base import restating
from seisrobust.jobs.filling import InterpolateJob, InterpolateTask
from seisrobust.jobs.filling_line import LineJob, along_line
from seisrobust.jobs.request import Work
from seisrobust.jobs.solving import Solving
from seisrobust.jobs.stream import SoFar
from seisrobust.sections import given
from seisrobust.segy.encoder import ensembles, statements
from seisrobust.segy.headers import COORDINATES, DEAD_CODES, DERIVED
from seisrobust.segy.index import Group, is_auxiliary
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import new_headers, positions
from seisrobust.survey.cells import MIDPOINT_AND_OFFSET, Cells
from seisrobust.survey.gathers import Axis, Grouping, Survey
from seisrobust.survey.regrid import Nodes, Spacing, as_recorded, onto, regrid
from seisrobust.survey.tiles import tiles

log = logging.getLogger(__name__)
_TEST_EVERY = 16  # tasks, one of which gives the cross-validated S/N


class Grid(NamedTuple):
    """What the output's positions are to be, if no template gives them."""

    upsample: int = 1
    spacing: Spacing = None
    to_zero: bool = False


@dataclass(frozen=True, kw_only=True)
class Interpolate(Solving):
    denoise: bool = False
    upsample: int | None = None
    spacing: tuple[float, ...] | None = None
    near_offsets: bool = False

    command: ClassVar = "interpolate"

    @property
    def _may_take_a_line(self) -> bool:
        """Whether adjacent shots may help, if the gathers turn out to be shots."""
        method, asked = self.settings.solver, (self.denoise, self.like, self.near_offsets)
        is_default = isinstance(method, GroupRadon) and method.noise == "steady"
        is_plain = not any([*asked, self.upsample, self.spacing, self.axis])
        return is_default and is_plain and self.gather is None

    @property
    def needs_whole_input(self) -> bool:
        return super().needs_whole_input or self._may_take_a_line

    def plan(self, work: Work) -> Plan:
        file, like, domain, so_far = work.file, work.template, self.domain, work.so_far
        method, max_gap = self.settings.solver, self.settings.max_gap
        grid = Grid(self.upsample or 1, self.spacing, self.near_offsets)
        on_map = positions.KEYS * bool({*self.axis} & {*COORDINATES[:4], *DERIVED})
        survey = Survey(file, work.grouping, ["cdp", *new_headers.COUNTERS.values(), *on_map])
        if on_map and (found := positions.checked(survey.columns, file.metre)).placed.any():
            survey.notices += [f"{file.name}: {each}" for each in found.notices]
            if (self.spacing or like) and not found.placed.all():  # they would stretch the grid
                is_lost = ~found.placed & ~is_auxiliary(survey.columns["trid"])
                survey.columns["trid"] = np.where(is_lost, DEAD_CODES[0], survey.columns["trid"])
        true_offsets, reach = domain.kind.is_curved, method.reach(domain)
        renumbers = False
        if like:
            changes = statements(like.layout)
            size, tasks = like.traces, _onto_template(survey, like, true_offsets, reach)
        elif grid.spacing and len(self.axis) > 2:
            gap = None if max_gap == "auto" else max_gap / 2
            size, tasks = _onto_cells(survey, grid.spacing, gap, so_far)
            changes, renumbers = (ensembles([0], {"mx": "cdp", "sx": "sx"}.get(self.axis[0])), True)
        else:
            size, changes, renumbers, tasks = _onto_grid(survey, grid, true_offsets, reach, so_far)
        if renumbers and so_far.parts and not so_far.has_grown:
            survey.notices.append(
                f"{file.name}: tracl and tracr are counted anew only from where traces are "
                "first added"
            )

        def sampled() -> Iterator[Task]:
            turns = itertools.count(so_far.parts)
            for task in tasks:
                if isinstance(task, InterpolateTask):
                    task = replace(
                        task, test=next(turns) % given(domain.check_every, _TEST_EVERY) == 0
                    )
                yield task

        process = partial(
            interpolate, method=method, domain=domain, max_gap=max_gap, denoise=self.denoise
        )
        job = InterpolateJob(
            file, restating(work.encoders, changes), partial(process, near=grid.to_zero), like
        )
        planned = sampled()
        if self._may_take_a_line and survey.keys[:1] == ("fldr",):
            fills_gaps = max_gap == "auto"
            by_line = partial(interpolate_line, alone=process, domain=domain, fills_gaps=fills_gaps)
            job, planned = (
                LineJob(file, job.encoders, process, None, by_line),
                along_line(planned, file.layout.samples),
            )
        return Plan(
            job,
            planned,
            size,
            chosen=survey.describe(true_offsets),
            notices=survey.notices + survey.idle(),
            renumbers=renumbers,
        )


def _onto_template(
    survey: Survey, like: SeismicFile, true_offsets: bool, reach: int | None
) -> Iterator[Task]:
    template = Survey(like, Grouping(survey.keys, survey.axis_keys))
    recorded = {tuple(group.key.values()): group for group in survey.index}
    if not any(tuple(group.key.values()) in recorded for group in template.index):
        raise InputError(
            f"{like.name} shares no gather ({','.join(survey.keys)}) with {survey.file.name}; to "
            "go by position alone, give --gather none and --axis"
        )

    def places(of: Survey, group: Group) -> Array:
        axis = of.axis(group, true_offsets)
        if axis.keys or axis.is_derived:
            return axis.positions
        if not survey.columns["offset"].any():
            raise InputError(
                f"{of.file.name}: --like needs positions, and offset gives none; use --axis"
            )
        return of.columns["offset"][group.rows, None]

    def tasks() -> Iterator[Task]:
        yield from template.auxiliary_tasks()
        for wanted in template.index:
            group = recorded.get(tuple(wanted.key.values()), Group(wanted.key, np.zeros(0, int)))
            group, where = (
                replace(group, rows=group.rows[survey.live(group.rows)]),
                places(template, wanted),
            )
            own = places(survey, group) if len(group.rows) else where[:0]
            nodes = onto(own, where)
            targets = np.pad(wanted.rows, (0, len(nodes.source) - len(where)))
            yield from _tasks(survey, group, own, nodes, targets, {}, reach)

    return tasks()


def _onto_grid(
    survey: Survey, grid: Grid, true_offsets: bool, reach: int | None, so_far: SoFar
) -> tuple[int, dict[str, int], bool, Iterator[Task]]:
    file = survey.file

    def laid_out(group: Group) -> tuple[Axis, Nodes]:
        axis = survey.axis(group, true_offsets)
        try:
            if (
                (grid.spacing or grid.to_zero)
                and not (axis.keys or axis.is_derived)
                and len(group.rows) > 1
            ):
                raise InputError(
                    "that grid needs positions, and offset gives none; name them with --axis"
                )
            nodes = regrid(axis.positions, *grid)
            new_headers.check_resolution(file, group, axis, nodes, grid.spacing)
            return axis, nodes
        except InputError as cause:
            raise InputError(f"{file.name}: gather {group.label}: {cause}") from None

    sizes, in_place = [], not so_far.has_grown
    for group in survey.index:
        nodes = laid_out(group)[1]
        sizes.append(int(nodes.written.sum()))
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
                fields |= new_headers.whole_numbers(axis, nodes, grid.upsample)
                fields |= dict.fromkeys(("tracl", "tracr"), so_far.written + targets + 1)
                done += int(nodes.written.sum())
            yield from _tasks(survey, group, axis.positions, nodes, targets, fields, reach)

    changes = survey.restated if in_place else ensembles(sizes, next(iter(survey.keys), None))
    return sum(sizes) + len(survey.index.auxiliary), changes, not in_place, tasks()


def _onto_cells(
    survey: Survey, spacing: tuple[float, ...], reach: float | None, so_far: SoFar
) -> tuple[int, Iterator[Task]]:
    file, keys = survey.file, survey.axis_keys
    steps, header = np.broadcast_to(spacing, len(keys)), file.read(np.zeros(1, int)).headers
    if set(keys) & set(DERIVED) and set(keys) != MIDPOINT_AND_OFFSET:
        raise SettingsError("a grid's coordinates follow only from all four of mx,my,hx,hy")
    for key, step in zip(keys, steps, strict=True):
        if step < (unit := header.resolution(key)[0]) * (1 + (key in DERIVED)):
            raise InputError(
                f"{file.name}: {key} counts in steps of {unit:g}, too coarse for {step:g}"
            )

    def laid_out(group: Group) -> Cells:
        try:
            return Cells(survey.axis(group).positions, survey.live(group.rows), steps, reach)
        except InputError as cause:
            raise InputError(f"{file.name}: gather {group.label}: {cause}") from None

    counts = [(cells.count, cells.left_out) for cells in map(laid_out, survey.index)]
    size, left_out = np.sum(counts, axis=0).tolist()
    if left_out:
        log.info(f"{file.name}: {left_out:,} cells far from any live trace are left out")

    def tasks() -> Iterator[Task]:
        done = 0
        for rows in file.batches(survey.index.auxiliary):
            yield Task(rows=rows, targets=done + np.arange(len(rows)))
            done += len(rows)
        for group in survey.index:
            cells, recorded = laid_out(group), survey.axis(group).positions
            for nodes, indices, rows in cells.parts():
                fields = cells.headers(keys, indices, rows)
                # A cell is of no shot or channel that was recorded.
                fields = {
                    key: 0 * rows for key in ("fldr", "tracf", "ep") if key not in survey.keys
                } | fields
                fields |= dict.fromkeys(("tracl", "tracr"), so_far.written + done + rows + 1)
                for key in new_headers.NOT_IN_SU * file.layout.is_su:
                    fields.pop(key, None)
                yield from _tasks(survey, group, recorded, nodes, done + rows, fields, 0)
            done += cells.count

    return size + len(survey.index.auxiliary), tasks()


def _tasks(
    survey: Survey,
    group: Group,
    recorded: Array,
    nodes: Nodes,
    targets: Array,
    fields: dict[str, Array],
    reach: int | None,
) -> Iterator[Task]:
    rows, new = np.append(group.rows, -1)[nodes.source], nodes.source < 0
    for members, core, name in tiles(nodes.positions, reach, ~new & survey.live(rows)):
        if not (core := core & nodes.written[members]).any():
            continue
        kept = members[core]
        added = nodes.positions[kept[new[kept]]] if len(recorded) else recorded
        around = nodes.source[members[~new[members]]]
        around = around if len(around) > 1 else np.arange(len(recorded))
        anchors, weights = new_headers.anchoring(recorded[around], added)
        yield InterpolateTask(
            rows=rows[members],
            targets=targets[kept],
            keys=(group.key,),
            part=name,
            positions=nodes.positions[members],
            core=core,
            anchors=group.rows[around[anchors]],
            weights=weights,
            fields={key: values[kept] for key, values in fields.items()},
        )
