"""Denoise a file, gather by gather or tile by tile, each with a view of what lies around it."""

import itertools
from collections import deque
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from seisrobust.arrays import Array, spread_over
from seisrobust.core import geometry
from seisrobust.core.gather import OVERVIEW, Gather, Outcome
from seisrobust.denoising.denoise import denoise
from seisrobust.engine.task import Plan, Task
from seisrobust.errors import InputError
from seisrobust.jobs.gathers import GatherJob, GatherTask, Loaded, plan_gathers, shot_size
from seisrobust.jobs.request import Work
from seisrobust.jobs.solving import Solving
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
        core = np.ones(len(self.rows), bool)
        task = GatherTask(rows=self.rows, targets=None, positions=self.positions, core=core)
        try:
            gather = Loaded(self.file or own, task).gather
        except InputError:
            return None
        return gather if gather.live.any() else None


@dataclass(frozen=True, kw_only=True)
class DenoiseTask(GatherTask):
    earlier: tuple[View, ...]
    overview: View | None
    origin: tuple[int, int]
    turn: int


@dataclass(frozen=True)
class DenoiseJob(GatherJob):
    method: Method
    domain: Domain

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        assert isinstance(task, DenoiseTask)
        earlier = tuple(filter(None, (view.gather(self.file) for view in task.earlier)))
        overview = task.overview.gather(self.file) if task.overview else None
        if overview and not overview.is_aligned_with(loaded.gather):
            overview = None
        gather = replace(loaded.gather, earlier=earlier, overview=overview, origin=task.origin)
        return denoise(gather, self.method, self.domain.at_turn(task.turn), task.zone)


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


@dataclass(frozen=True, kw_only=True)
class Denoise(Solving):
    zoning: Zoning = field(default_factory=Zoning)
    recent: Recent = field(default_factory=Recent, init=False)

    command: ClassVar = "denoise"
    ranks: ClassVar = True

    @property
    def seconds(self) -> dict[str, float | None]:
        return super().seconds | self.zoning.seconds

    def plan(self, work: Work) -> Plan:
        file, domain, method = work.file, self.domain, self.settings.solver

        def surrounded(group: Group, positions: Array, tiles: list[GatherTask]) -> list[Task]:
            before = self.recent.before(
                group, View(file, group.rows, positions), method.earlier_gathers
            )
            before = [view._replace(file=None) if view.file is file else view for view in before]
            turn = next(self.recent.turns)
            overview, origins = None, [(0, 0)] * len(tiles)
            if len(tiles) > 1 and method.needs_overview:
                some = spread_over(len(positions), OVERVIEW)
                overview = View(None, group.rows[some], positions[some])
                origins = geometry.origins(positions, [tile.positions for tile in tiles])
            return [
                DenoiseTask(
                    **vars(replace(tile, shot_size=size)),
                    earlier=tuple(filter(None, (_around(view, tile.positions) for view in before))),
                    overview=overview,
                    origin=origin,
                    turn=turn,
                )
                for tile, origin in zip(tiles, origins, strict=True)
            ]

        job = DenoiseJob(file, work.encoders, method, domain)
        survey = Survey(file, work.grouping, ["fldr", *self.zoning.keys])
        size = shot_size(survey)
        self.zoning.check(survey, work.is_part)
        survey.notices += survey.idle() if domain.kind.fewest_traces > 1 else []
        reach = method.reach(domain, len(self.axis) or 1)
        return plan_gathers(job, survey, reach, domain.kind.is_curved, surrounded, self.zoning)


def _around(view: View, positions: Array) -> View | None:
    """The part of another gather that lies where these positions do."""
    if view.positions.shape[1] > 2:
        return None
    if np.array_equal(view.positions, positions):
        return view
    step = geometry.spacings(positions)
    low, high = positions.min(axis=0) - step, positions.max(axis=0) + step
    inside = ((view.positions > low) & (view.positions < high)).all(axis=1)
    return View(view.file, view.rows[inside], view.positions[inside]) if inside.any() else None
