"""Deblend a file: adjacent receivers go together, with their firing times."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array
from seisrobust.firing import FiringTimes
from seisrobust.jobs import shots, tiles
from seisrobust.jobs.gathers import GatherJob, GatherTask, Loaded, gather_tiles
from seisrobust.jobs.survey import Grouping, Survey
from seisrobust.jobs.task import Plan, Task
from seisrobust.processes.deblend import FEWEST_RECEIVERS, deblend
from seisrobust.processes.gather import Outcome
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.settings.schema import Projection, Settings

_RECEIVERS = 16  # in a block
_HALO = 3  # more to each side, since a block's outer receivers come out worse
_MOST_SAMPLES = 2**24  # in a block whose shots cannot be tiled


@dataclass(frozen=True, kw_only=True)
class DeblendTask(GatherTask):
    times: Array
    receivers: Array  # places in `keys`; those of the halo lie outside it

    @property
    def members(self) -> Array:
        return self.receivers


@dataclass(frozen=True)
class DeblendJob(GatherJob):
    settings: Settings

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        assert isinstance(task, DeblendTask)
        times = task.times + loaded.misalignment
        return deblend(loaded.gather, times, self.settings, task.receivers, task.core)


def plan_deblend(
    file: SeismicFile,
    encoders: tuple[Encoder, ...],
    grouping: Grouping,
    settings: Settings,
    table: FiringTimes,
) -> Plan:
    survey = Survey(file, grouping, ["fldr", "sx", "sy"])
    shots.check_times(survey, table)
    places, sources = shots.places(survey, table)

    def nodes(group: Group) -> tuple[Array, Array, Array]:
        """Rows, positions and firing times. Shots that left no trace here come in dead."""
        fired = table.rows(survey.columns["fldr"][group.rows])
        if grouping.axis:
            return group.rows, survey.axis(group).positions, table.seconds(table.shots[fired])
        absent = np.setdiff1d(np.arange(fired.min(), fired.max()), fired)
        if len(absent) < len(fired):
            fired = np.concatenate([fired, absent])
        rows = np.pad(group.rows, (0, len(fired) - len(group.rows)), constant_values=-1)
        return rows, places[fired, None], table.seconds(table.shots[fired])

    def tasks() -> Iterator[Task]:
        yield from survey.auxiliary_tasks()
        can_tile = shots.fired_in_order(places, table.nanoseconds)
        for block, kept in _blocks(survey, settings, len(grouping.axis) == 2, can_tile):
            each = [nodes(group) for group in block]
            rows, positions, times = (np.concatenate(part) for part in zip(*each, strict=True))
            receivers = np.repeat(np.arange(len(block)), [len(one[0]) for one in each])
            written = (rows >= 0) & (receivers >= kept.start) & (receivers < kept.stop)
            for members, core, name in _shot_tiles(positions, times, settings):
                if not (core := core & written[members]).any():
                    continue
                yield DeblendTask(
                    rows=rows[members],
                    targets=survey.output_rows(rows[members][core]),
                    keys=tuple(group.key for group in block[kept]),
                    part=name,
                    positions=positions[members],
                    core=core,
                    times=times[members],
                    receivers=receivers[members] - kept.start,
                )

    by_shot = "fldr" if sources == 1 else f"fldr as {sources} sources in turn"
    chosen = survey.describe() | {"axis": ",".join(grouping.axis) or by_shot}
    return Plan(DeblendJob(file, encoders, settings), tasks(), survey.traces, chosen=chosen)


def _blocks(
    survey: Survey, settings: Settings, is_areal: bool, can_tile: bool
) -> Iterator[tuple[list[Group], slice]]:
    """Runs of adjacent receivers of one component, and the part of each that is not halo."""
    assert isinstance(settings.solver, Projection)
    components: dict[float | None, list[Group]] = {}
    for group in sorted(survey.index, key=lambda group: list(group.key.values())):
        components.setdefault(group.key.get("trid"), []).append(group)
    for groups in components.values():
        most = 1 if is_areal else settings.solver.receivers
        if most == "auto":
            samples = max(len(group.rows) for group in groups) * survey.file.layout.samples
            most = _RECEIVERS if can_tile else min(_MOST_SAMPLES // samples - 2 * _HALO, _RECEIVERS)
        most, halo = (most, _HALO) if min(most, len(groups)) >= FEWEST_RECEIVERS else (1, 0)
        for part in np.array_split(np.arange(len(groups)), -(-len(groups) // most)):
            first = max(part[0] - halo, 0)
            yield groups[first : part[-1] + 1 + halo], slice(part[0] - first, part[-1] + 1 - first)


def _shot_tiles(positions: Array, times: Array, settings: Settings) -> Iterator[tiles.Tile]:
    """A tile needs the shots that overlap its own in time, so only a line shot in order is cut."""
    places, first, place_of = np.unique(positions[:, 0], return_index=True, return_inverse=True)
    if positions.shape[1] == 2 or not shots.fired_in_order(places, times[first]):
        yield tiles.whole(len(positions))
        return
    for members, core, name in gather_tiles(places[:, None], settings):
        rows = np.flatnonzero(np.isin(place_of, members))
        yield tiles.Tile(rows, np.isin(place_of[rows], members[core]), name)
