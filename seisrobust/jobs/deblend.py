"""Deblend a file: adjacent receivers go together, with their firing times."""

import logging
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from seisrobust.arrays import Array, remembered
from seisrobust.core.gather import Outcome
from seisrobust.deblending import carpet
from seisrobust.deblending.deblend import FEWEST_RECEIVERS, checks_times, deblend, needs_times
from seisrobust.deblending.projection import Projection
from seisrobust.engine.task import Plan, Task
from seisrobust.errors import NoTimes
from seisrobust.jobs import timing
from seisrobust.jobs.denoise import Recent, plan_denoise
from seisrobust.jobs.gathers import Chosen, Loaded, shot_size
from seisrobust.jobs.job import Job
from seisrobust.jobs.zoning import Zoning
from seisrobust.method import Domain, Method
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.segy.index import GatherIndex, Group
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import blended, lines, shots, stamps, tiles
from seisrobust.survey.firing import FiringTimes
from seisrobust.survey.gathers import Grouping, Survey
from seisrobust.survey.guess import LINE

log = logging.getLogger(__name__)
_RECEIVERS = 16  # that are solved together
_HALO = 3  # more to each side, since the outer receivers come out worse
_NEARLY_ALL = 0.75  # of the shots
_grid = remembered(2)(carpet.grid)  # nodes record the same shots


Separate = Callable[[Method, Domain, Array, Job, Loaded], Outcome]


def separated(method: Method, domain: Domain, times: Array, _: Job, loaded: Loaded) -> Outcome:
    """`times` are those of each trace's shot, and of the cut that made it."""
    chosen = loaded.chosen
    assert chosen.members is not None
    times = times + loaded.misalignment[:, None]
    return deblend(loaded.gather, times, method, domain, chosen.members, chosen.core)


def plan_deblend(
    job: Job, method: Method, domain: Domain, table: FiringTimes | None, write_times: Path | None
) -> Plan:
    """Of pseudo-deblended records. With no table, the firing times are found."""
    file = job.file
    axis = job.grouping.axis
    keys = ["fldr", "delrt", "sx", "sy", "gx", "gy", blended.MARK_KEY, *stamps.KEYS]
    survey = receiver_survey(file, job.grouping, keys)
    blended.refuse_continuous(survey, table)
    try:
        settled, early, notices = timing.settled(
            survey, table, checks_times(method), needs_overlaps=not needs_times(method)
        )
    except NoTimes:
        if needs_times(method) or write_times:
            raise
        log.warning(f"{file.name}: no firing times were found, so blending is taken as noise")
        return plan_denoise(job, method, domain, Zoning(), Recent())
    times = settled.seconds(settled.shots)[:, None] - np.column_stack([0 * early, early])
    where = shots.coordinates(survey, settled)
    is_fixed = not axis and all(_is_fixed(survey, group) for group in survey.index)
    is_areal = shots.cover_an_area(where) if is_fixed else len(axis) == 2
    is_placed = survey.columns["gx"].any() or survey.columns["gy"].any()
    places, sources = shots.along_line(where, is_fixed and bool(is_placed))

    def nodes(group: Group) -> tuple[Array, Array, Array]:
        """Rows, positions and times. Shots of a line that left no trace here come in dead."""
        fired = settled.rows(survey.columns["fldr"][group.rows])
        if is_areal:
            is_source = set(axis) <= {"sx", "sy"}
            points = where[fired] if is_source else survey.axis(group).positions
            return group.rows, _grid(points, times[fired, 0]), times[fired]
        if axis:
            return group.rows, survey.axis(group).positions, times[fired]
        absent = np.setdiff1d(np.arange(fired.min(), fired.max()), fired)
        if len(absent) < len(fired):
            fired = np.concatenate([fired, absent])
        rows = np.pad(group.rows, (0, len(fired) - len(group.rows)), constant_values=-1)
        return rows, places[fired, None], times[fired]

    def cut(rows: Array, positions: Array, fired: Array) -> Iterator[tiles.Tile]:
        length = file.layout.samples * file.require_dt()
        return _shot_tiles(positions, fired[:, 0], length, method.reach(domain))

    by_shot = "sx,sy" if is_areal else "fldr" + f" as {sources} sources in turn" * (sources > 1)
    return Plan(
        job.restating(survey.restated),
        receiver_tasks(survey, method, domain, nodes, cut, alone=is_areal),
        survey.traces,
        chosen=survey.describe() | {"axis": ",".join(axis) or by_shot},
        notices=survey.idle() + notices + survey.notices,
        tables={write_times: settled.to_csv()} if write_times else {},
    )


def receiver_survey(file: SeismicFile, grouping: Grouping, keys: Sequence[str]) -> Survey:
    """Receiver gathers, with the line of each trace. Channels that each line numbers anew part."""
    survey = Survey(file, grouping, [*keys, *lines.EVIDENCE])
    columns = survey.columns
    columns[LINE] = lines.line_numbers(
        columns, GatherIndex(columns, [key for key in ("fldr", "ep") if key in keys])
    )
    if most := columns[LINE].max():
        log.info(f"{file.name}: its shots have up to {most} receiver lines, going by gx and gy")
        rows = survey.index[0].rows
        one_shot = rows[columns["fldr"][rows] == columns["fldr"][rows[0]]]
        if np.ptp(columns[LINE][one_shot]):
            survey.regroup((*survey.keys, LINE))
    return survey


def receiver_tasks(
    survey: Survey,
    method: Method,
    domain: Domain,
    nodes: Callable[[Group], tuple[Array, Array, Array]],
    cut: Callable[[Array, Array, Array], Iterator[tiles.Tile]],
    alone: bool = False,
    separate: Separate = separated,
) -> Iterator[Task]:
    """For adjacent receivers at once, or each `alone`.

    `nodes` gives each one's rows, positions and times, and `cut` gives the tiles of those.
    """
    most = method.receivers if isinstance(method, Projection) and not alone else 1
    yield from survey.auxiliary_tasks()
    size = shot_size(survey)
    for turn, (together, kept) in enumerate(_adjacent(survey, most)):
        each = [nodes(group) for group in together]
        rows, positions, fired = (np.concatenate(part) for part in zip(*each, strict=True))
        receivers = np.repeat(np.arange(len(together)), [len(one[0]) for one in each])
        written = (rows >= 0) & (receivers >= kept.start) & (receivers < kept.stop)
        for members, core, name in cut(rows, positions, fired):
            if not (core := core & written[members]).any():
                continue
            chosen = Chosen(
                rows=rows[members],
                targets=survey.output_rows(rows[members][core]),
                keys=tuple(group.key for group in together[kept]),
                part=name,
                positions=positions[members],
                core=core,
                members=receivers[members] - kept.start,  # those of the halo lie outside the keys
                shot_size=size,
            )
            yield chosen.processing(partial(separate, method, domain.at_turn(turn), fired[members]))


def _is_fixed(survey: Survey, group: Group) -> bool:
    """Whether a receiver stays in one place, as a node does and a streamer's channel does not."""
    live = group.rows[~np.isin(survey.columns["trid"][group.rows], DEAD_CODES)]
    return all(len(np.unique(survey.columns[key][live])) < 2 for key in ("gx", "gy"))


def _adjacent(survey: Survey, most: int | str) -> Iterator[tuple[list[Group], slice]]:
    """Runs of adjacent receivers of one component and line, each with its part that is no halo."""
    components: dict[tuple[float | None, int], list[Group]] = {}
    for group in sorted(survey.index, key=lambda group: list(group.key.values())):
        components.setdefault(
            (group.key.get("trid"), survey.columns[LINE][group.rows[0]]), []
        ).append(group)
    for groups in components.values():
        size = _RECEIVERS if isinstance(most, str) else most
        size, halo = (size, _HALO) if min(size, len(groups)) >= FEWEST_RECEIVERS else (1, 0)
        for part in np.array_split(np.arange(len(groups)), -(-len(groups) // size)):
            first = max(part[0] - halo, 0)
            yield groups[first : part[-1] + 1 + halo], slice(part[0] - first, part[-1] + 1 - first)


def _shot_tiles(
    positions: Array, times: Array, length: float, reach: int | None
) -> Iterator[tiles.Tile]:
    """Tiles of shots, each with all others that fired within `length` seconds of one of its own."""
    places, first, place_of = np.unique(positions, axis=0, return_index=True, return_inverse=True)
    place_of = place_of.ravel()  # NumPy 2.0.0 gives a column
    cut = list(
        tiles.tiles(places.astype(float), reach, larger=1 + (len(positions) < 2 * len(places)))
    )
    in_turn = np.argsort(times[first], kind="stable")
    fired = times[first][in_turn]
    for number, (members, core, name) in enumerate(cut):
        edges = np.zeros(len(places) + 1, int)
        np.add.at(edges, np.searchsorted(fired, times[first[members]] - length), 1)
        np.add.at(edges, np.searchsorted(fired, times[first[members]] + length, "right"), -1)
        needed = in_turn[np.cumsum(edges[:-1]) > 0]
        if len(needed) > _NEARLY_ALL * len(places) and not number:
            yield tiles.whole(len(positions))  # fired in no order: every tile would be as large
            return
        rows = np.flatnonzero(np.isin(place_of, needed))
        yield tiles.Tile(rows, np.isin(place_of[rows], members[core]), name)
