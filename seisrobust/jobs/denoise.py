"""Denoise a file, gather by gather or tile by tile, each with a view of what lies around it."""

import itertools
from collections import deque
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from seisrobust.arrays import Array, spread_over
from seisrobust.core import geometry
from seisrobust.core.gather import OVERVIEW, Gather, Outcome
from seisrobust.denoising.denoise import denoise
from seisrobust.engine.task import Plan, Task
from seisrobust.errors import InputError
from seisrobust.jobs.gathers import Chosen, Loaded, plan_gathers, selections, shot_size
from seisrobust.jobs.job import Job
from seisrobust.jobs.zoning import Zoning
from seisrobust.method import Domain, Method
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Survey

_REMEMBERED = 64  # gathers, among which those of the same component or line are sought


class View(NamedTuple):
    """Traces that a task reads and does not write."""

    file: SeismicFile | None  # if it is not the job's own
    rows: Array
    positions: Array

    def gather(self, own: SeismicFile) -> Gather | None:
        """None if they make no gather, which is for their own task to report."""
        try:
            gather = Loaded(self.file or own, Chosen.whole(self.rows, self.positions)).gather
        except InputError:
            return None
        return gather if gather.live.any() else None


class Recent:
    """The last gathers of a job. It outlives a pipe's parts, so a pipe gives a file's bytes."""

    def __init__(self) -> None:
        self._views: deque[tuple[list[float], View]] = deque(maxlen=_REMEMBERED)
        self.turns = itertools.count()

    def before(self, group: Group, view: View, count: int) -> list[View]:
        """Remember a gather, and give the last ones that differ from it in the first key alone."""
        kind = [*group.key.values()][1:]
        alike = [each for other, each in reversed(self._views) if other == kind]
        self._views.append((kind, view))
        return alike[:count]


def plan_denoise(job: Job, method: Method, domain: Domain, zoning: Zoning, recent: Recent) -> Plan:
    file = job.file
    survey = Survey(file, job.grouping, ["fldr", *zoning.keys])
    zoning.check(survey, is_part=job.pipe is not None)
    if domain.kind.fewest_traces > 1:
        survey.notices += survey.idle()
    reach = method.reach(domain, len(job.grouping.axis) or 1)
    size = shot_size(survey)

    def tasks_of(group: Group, positions: Array) -> list[Task]:
        tiles = selections(survey, group, positions, reach, zoning)
        before = recent.before(group, View(file, group.rows, positions), method.earlier_gathers)
        before = [view._replace(file=None) if view.file is file else view for view in before]
        own_domain = domain.at_turn(next(recent.turns))
        overview = None
        origins = [(0, 0)] * len(tiles)
        if len(tiles) > 1 and method.needs_overview:
            some = spread_over(len(positions), OVERVIEW)
            overview = View(None, group.rows[some], positions[some])
            origins = geometry.origins(positions, [tile.positions for tile in tiles])
        tasks = []
        for tile, origin in zip(tiles, origins, strict=True):
            earlier = [*filter(None, (_around(view, tile.positions) for view in before))]
            process = partial(_denoised, method, own_domain, earlier, overview, origin)
            tasks.append(replace(tile, shot_size=size).processing(process))
        return tasks

    return plan_gathers(job, survey, tasks_of, domain.kind.is_curved)


def _denoised(
    method: Method,
    domain: Domain,
    earlier: list[View],
    overview: View | None,
    origin: tuple[int, int],
    job: Job,
    loaded: Loaded,
) -> Outcome:
    whole = overview.gather(job.file) if overview else None
    gather = replace(
        loaded.gather,
        earlier=tuple(filter(None, (view.gather(job.file) for view in earlier))),
        overview=whole if whole and whole.is_aligned_with(loaded.gather) else None,
        origin=origin,
    )
    return denoise(gather, method, domain, loaded.chosen.zone)


def _around(view: View, positions: Array) -> View | None:
    """The part of another gather that lies where these positions do."""
    if view.positions.shape[1] > 2:
        return None
    if np.array_equal(view.positions, positions):
        return view
    step = geometry.spacings(positions)
    low = positions.min(axis=0) - step
    high = positions.max(axis=0) + step
    inside = ((view.positions > low) & (view.positions < high)).all(axis=1)
    return View(view.file, view.rows[inside], view.positions[inside]) if inside.any() else None
