"""Deblend a file: adjacent receivers go together, with their firing times."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array
from seisrobust.errors import InputError
from seisrobust.firing import FiringTimes
from seisrobust.jobs import tiles
from seisrobust.jobs.gathers import GatherJob, GatherTask, Loaded, gather_tiles
from seisrobust.jobs.survey import Grouping, Survey
from seisrobust.jobs.task import Plan, Task
from seisrobust.processes.deblend import deblend
from seisrobust.processes.gather import Outcome
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.index import Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.settings.schema import Projection, Settings

_RECEIVERS = 16
_MOST_SAMPLES = 2**24  # in a block of receivers that cannot be tiled
_MOST_SOURCES = 8
_NEARLY_IN_ORDER = 8  # places by which a shot's turn may differ from its place on the line


@dataclass(frozen=True, kw_only=True)
class DeblendTask(GatherTask):
    times: Array
    receivers: Array

    @property
    def members(self) -> Array:
        return self.receivers


@dataclass(frozen=True)
class DeblendJob(GatherJob):
    settings: Settings

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        assert isinstance(task, DeblendTask)
        gather = loaded.gather
        # Lining traces up moved each by whole samples; the rest of its delay stays with its time.
        rest = (
            loaded.delays
            - gather.start
            - gather.dt * loaded.shifts(loaded.delays, gather.start, gather.dt)
        )
        return deblend(gather, task.times + rest, self.settings, task.receivers)


def shots_of(survey: Survey, group: Group) -> Array:
    """The shots of a receiver gather, each of which it may hold only once."""
    shots = survey.columns["fldr"][group.rows]
    values, counts = np.unique(shots, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"{survey.file.name}: gather {group.label} holds shot {values[counts.argmax()]:.0f} "
            f"(fldr) {counts.max()} times; name the keys that make one receiver with --gather"
        )
    return shots


def check_times(survey: Survey, table: FiringTimes) -> None:
    """Find every fault of the table and the gathers before any work is done."""
    table.check_unit(survey.file.layout.samples * survey.file.require_dt())
    for group in survey.index:
        table.rows(shots_of(survey, group))


def plan_deblend(
    file: SeismicFile,
    encoders: tuple[Encoder, ...],
    grouping: Grouping,
    settings: Settings,
    table: FiringTimes,
) -> Plan:
    survey = Survey(file, grouping, ["fldr", "sx", "sy"])
    check_times(survey, table)
    places, sources = _places(survey, table)

    def nodes(group: Group) -> tuple[Array, Array, Array]:
        """Rows, positions and table rows. Shots that fired but left no trace here come in dead."""
        fired = table.rows(survey.columns["fldr"][group.rows])
        if grouping.axis:
            return group.rows, survey.axis(group).positions, fired
        absent = np.setdiff1d(np.arange(fired.min(), fired.max()), fired)
        fired = np.concatenate([fired, absent[: len(absent) * (len(absent) < len(fired))]])
        return (
            np.pad(group.rows, (0, len(fired) - len(group.rows)), constant_values=-1),
            places[fired, None],
            fired,
        )

    def tasks() -> Iterator[Task]:
        yield from survey.auxiliary_tasks()
        for block in _blocks(
            survey,
            settings,
            len(grouping.axis) == 2,
            sources == 1 and _in_order(places, table.nanoseconds),
        ):
            each = [nodes(group) for group in block]
            rows, positions, fired = (np.concatenate(column) for column in zip(*each, strict=True))
            receivers = np.repeat(np.arange(len(block)), [len(one[0]) for one in each])
            times = table.seconds(table.shots[fired])
            for members, core, name in _shot_tiles(positions, times, settings):
                core = core & (rows[members] >= 0)
                yield DeblendTask(
                    rows=rows[members],
                    targets=survey.output_rows(rows[members][core]),
                    keys=tuple(group.key for group in block),
                    part=name,
                    positions=positions[members],
                    core=core,
                    times=times[members],
                    receivers=receivers[members],
                )

    axis = ",".join(grouping.axis) or (
        "fldr" if sources == 1 else f"fldr, as {sources} sources in turn"
    )
    return Plan(
        DeblendJob(file, encoders, settings),
        tasks(),
        survey.traces,
        chosen=survey.describe() | {"axis": axis},
    )


def _places(survey: Survey, table: FiringTimes) -> tuple[Array, int]:
    """A position for each shot of the table, and how many sources take turns.

    Shots lie in the order of their numbers; but where their coordinates show that every second
    or third is the near one, each source's line is laid after the last.
    """
    order = np.arange(len(table.shots))
    shots, first = np.unique(survey.columns["fldr"], return_index=True)
    where = np.full((len(order), 2), np.nan)
    where[np.isin(table.shots, shots)] = np.column_stack(
        [survey.columns[key][first[np.isin(shots, table.shots)]] for key in ("sx", "sy")]
    )
    for column, key in enumerate(("sx", "sy")):
        where[:, column] = table.coordinates.get(key, where[:, column])
    steps = []
    for count in range(1, min(_MOST_SOURCES, len(order) // 4) + 1):
        apart = np.hypot(*(where[count:] - where[:-count]).T)
        steps.append(np.median(apart[~np.isnan(apart)]) if not np.isnan(apart).all() else np.inf)
    sources = int(np.argmin(steps)) + 1 if steps and min(steps) < steps[0] / 2 else 1
    return (order % sources * 2 * len(order) + order // sources).astype(float), sources


def _in_order(places: Array, times: Array) -> bool:
    """Whether shots fired along the line, one way or the other."""
    turns = np.argsort(np.argsort(times[np.argsort(places)], kind="stable"))
    along = np.arange(len(turns))
    return min(np.abs(turns - along).max(), np.abs(turns[::-1] - along).max()) <= _NEARLY_IN_ORDER


def _blocks(
    survey: Survey, settings: Settings, is_areal: bool, can_tile: bool
) -> Iterator[list[Group]]:
    """Runs of adjacent receivers of one component."""
    assert isinstance(settings.solver, Projection)
    components: dict[float | None, list[Group]] = {}
    for group in sorted(survey.index, key=lambda group: list(group.key.values())):
        components.setdefault(group.key.get("trid"), []).append(group)
    for groups in components.values():
        most = 1 if is_areal else settings.solver.receivers
        if most == "auto":
            samples = max(len(group.rows) for group in groups) * survey.file.layout.samples
            most = _RECEIVERS if can_tile else int(np.clip(_MOST_SAMPLES // samples, 1, _RECEIVERS))
        for part in np.array_split(np.arange(len(groups)), -(-len(groups) // most)):
            yield groups[part[0] : part[-1] + 1]


def _shot_tiles(positions: Array, times: Array, settings: Settings) -> Iterator[tiles.Tile]:
    """A tile must hold the shots that overlap its own in time, so only a line shot in order is cut."""
    places, first, place_of = np.unique(positions[:, 0], return_index=True, return_inverse=True)
    if positions.shape[1] == 2 or not _in_order(places, times[first]):
        yield tiles.whole(len(positions))
        return
    for members, core, name in gather_tiles(places[:, None], settings):
        rows = np.flatnonzero(np.isin(place_of, members))
        yield tiles.Tile(rows, np.isin(place_of[rows], members[core]), name)
