"""Interpolate a file: lay out each gather's traces, on a grid or a template."""

import itertools
import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array
from seisrobust.engine.task import Plan, Task
from seisrobust.errors import InputError, SettingsError
from seisrobust.interpolation.interpolate import interpolate
from seisrobust.interpolation.line import interpolate_line
from seisrobust.jobs.filling import Gapped, silent_as_template
from seisrobust.jobs.filling_line import along_line
from seisrobust.jobs.job import Job, Progress
from seisrobust.method import Domain, Method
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


Planned = Iterator[Task | Gapped]  # the tasks are those of auxiliary traces


def plan_interpolate(
    job: Job, method: Method, domain: Domain, grid: Grid, denoise: bool, may_take_a_line: bool
) -> Plan:
    """With `may_take_a_line`, adjacent shots help if the gathers turn out to be shots."""
    file = job.file
    axis = job.grouping.axis
    so_far = job.pipe or Progress()
    survey = _surveyed(job, has_own_grid=bool(grid.spacing or job.template))
    true_offsets = domain.kind.is_curved
    reach = method.reach(domain)
    if job.template:
        size = job.template.traces
        planned = _onto_template(survey, job.template, true_offsets, reach)
        changes = statements(job.template.layout)
        renumbers = False
    elif grid.spacing and len(axis) > 2:
        radius = None if domain.max_gap == "auto" else domain.max_gap / 2
        size, planned = _onto_cells(survey, grid.spacing, radius, so_far)
        changes = ensembles([0], {"mx": "cdp", "sx": "sx"}.get(axis[0]))
        renumbers = True
    else:
        size, changes, renumbers, planned = _onto_grid(survey, grid, true_offsets, reach, so_far)
    if renumbers and so_far.parts and not so_far.has_grown:
        survey.notices.append(
            f"{file.name}: tracl and tracr are counted anew only from where traces are first added"
        )

    planned = _some_tested(planned, so_far.parts, given(domain.check_every, _TEST_EVERY))
    fill = partial(
        interpolate,
        method=method,
        domain=domain,
        max_gap=domain.max_gap,
        denoise=denoise,
        near=grid.to_zero,
    )
    if may_take_a_line and survey.keys[:1] == ("fldr",):
        fills_gaps = domain.max_gap == "auto"
        fill_line = partial(interpolate_line, alone=fill, domain=domain, fills_gaps=fills_gaps)
        tasks = along_line(planned, file.layout.samples, fill, fill_line)
    else:
        tasks = (each if isinstance(each, Task) else each.filling(fill) for each in planned)
    return Plan(
        job.restating(changes),
        tasks,
        size,
        chosen=survey.describe(true_offsets),
        notices=survey.notices + survey.idle(),
        renumbers=renumbers,
    )


def _surveyed(job: Job, has_own_grid: bool) -> Survey:
    on_map = positions.KEYS if {*job.grouping.axis} & {*COORDINATES[:4], *DERIVED} else ()
    survey = Survey(job.file, job.grouping, ["cdp", *new_headers.COUNTERS.values(), *on_map])
    if on_map and (found := positions.checked(survey.columns, job.file.metre)).placed.any():
        survey.notices += [f"{job.name}: {each}" for each in found.notices]
        if has_own_grid and not found.placed.all():  # they would stretch the grid
            is_lost = ~found.placed & ~is_auxiliary(survey.columns["trid"])
            survey.columns["trid"] = np.where(is_lost, DEAD_CODES[0], survey.columns["trid"])
    return survey


def _some_tested(planned: Planned, first: int, every: int) -> Planned:
    turns = itertools.count(first)
    for each in planned:
        yield each if isinstance(each, Task) else replace(each, test=next(turns) % every == 0)


def _onto_template(
    survey: Survey, like: SeismicFile, true_offsets: bool, reach: int | None
) -> Planned:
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

    def tasks() -> Planned:
        for task in template.auxiliary_tasks():
            yield replace(task, solve=partial(silent_as_template, rows=task.rows))
        for wanted in template.index:
            group = recorded.get(tuple(wanted.key.values()), Group(wanted.key, np.zeros(0, int)))
            group, where = (
                replace(group, rows=group.rows[survey.live(group.rows)]),
                places(template, wanted),
            )
            own = places(survey, group) if len(group.rows) else where[:0]
            nodes = onto(own, where)
            targets = np.pad(wanted.rows, (0, len(nodes.source) - len(where)))
            yield from _gapped(survey, group, own, nodes, targets, {}, reach)

    return tasks()


def _onto_grid(
    survey: Survey, grid: Grid, true_offsets: bool, reach: int | None, so_far: Progress
) -> tuple[int, dict[str, int], bool, Planned]:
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

    def tasks() -> Planned:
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
            yield from _gapped(survey, group, axis.positions, nodes, targets, fields, reach)

    changes = survey.restated if in_place else ensembles(sizes, next(iter(survey.keys), None))
    return sum(sizes) + len(survey.index.auxiliary), changes, not in_place, tasks()


def _onto_cells(
    survey: Survey, spacing: tuple[float, ...], reach: float | None, so_far: Progress
) -> tuple[int, Planned]:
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

    def tasks() -> Planned:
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
                yield from _gapped(survey, group, recorded, nodes, done + rows, fields, 0)
            done += cells.count

    return size + len(survey.index.auxiliary), tasks()


def _gapped(
    survey: Survey,
    group: Group,
    recorded: Array,
    nodes: Nodes,
    targets: Array,
    fields: dict[str, Array],
    reach: int | None,
) -> Planned:
    rows, new = np.append(group.rows, -1)[nodes.source], nodes.source < 0
    for members, core, name in tiles(nodes.positions, reach, ~new & survey.live(rows)):
        if not (core := core & nodes.written[members]).any():
            continue
        kept = members[core]
        added = nodes.positions[kept[new[kept]]] if len(recorded) else recorded
        around = nodes.source[members[~new[members]]]
        around = around if len(around) > 1 else np.arange(len(recorded))
        anchors, weights = new_headers.anchoring(recorded[around], added)
        yield Gapped(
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
