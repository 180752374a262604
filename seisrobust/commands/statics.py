import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import click

from seisrobust.commands import common
from seisrobust.commands.common import Parallel
from seisrobust.commands.options import FILE, POSITIVE, Role, option
from seisrobust.commands.step import Step
from seisrobust.errors import InputError

if TYPE_CHECKING:
    from seisrobust.arrays import Array, Mask
    from seisrobust.engine.task import Plan, Result
    from seisrobust.jobs.job import Job
    from seisrobust.jobs.stack import Cmps
    from seisrobust.jobs.velocities import Gathers, VelocitySource
    from seisrobust.segy.reader import SeismicFile
    from seisrobust.stacking.statics import Block, Estimate, Search, Stations, Sums

log = logging.getLogger(__name__)
_NAMED = 5  # stations of each kind
_LONG = 30  # seconds in a pass, from which each is reported


@dataclass(frozen=True, kw_only=True)
class Statics(Parallel, Step):
    """Estimate surface-consistent residual statics, and apply them.

    Each source position and each receiver position gets the delay that raises the stack's power
    most. Traces may be 2D or 3D, in any order, and come out shifted, with no NMO. Reads cdp,
    offset, the coordinates, trid and delrt. Adds the statics to sstat, gstat and tstat, and moves
    muts and mute.

    \b
    Examples:
      seisrobust statics shots.sgy level.sgy --velocity auto --write-statics s.csv
      seisrobust statics cmps.sgy level.sgy --velocity v.csv --max-shift 0.02
    """

    velocity: Path | None = common.velocity("Leave out for gathers that already have NMO")
    max_shift: float | None = option(
        "--max-shift SECONDS",
        "The largest static of one station. Default: as large as the data shows.",
        POSITIVE,
    )
    write_statics: Path | None = option(
        "--write-statics S.csv",
        "Save the statics as a table, for geometry --table and then condition --statics.",
        FILE,
        Role.WRITTEN,
    )
    stretch: float | None = common.stretch()
    gather: str | None = common.gather("cdp; or iline,xline if those tell more bins apart")

    name: ClassVar = "statics"

    def velocities(self) -> "VelocitySource | None":
        return common.velocity_source(self.velocity)

    def check(self) -> None:
        super().check()
        if self.stretch and not self.velocity:
            raise click.UsageError("--stretch needs --velocity")

    def check_against(self, file: "SeismicFile") -> None:
        if velocities := self.velocities():
            velocities.read(file)

    @property
    def seconds(self) -> dict[str, float | None]:
        return {"--max-shift": self.max_shift}

    def plan(self, job: "Job") -> "Plan":
        import numpy as np

        from seisrobust.jobs.condition import Conditioning, plan_condition
        from seisrobust.jobs.stack import cmps
        from seisrobust.stacking.statics import LOW_FOLD
        from seisrobust.survey import statics

        file = job.file
        gathers = cmps(file, job.grouping.gather, job.grouping.select, bool(self.velocity))
        notices = gathers.survey.notices
        columns = gathers.survey.columns | file.columns([*statics.TIME_KEYS, "sctrh", "tracf"])
        placed = gathers.geometry.placed
        fine = statics.fine_scalar(file.require_dt())
        try:
            stations, found = self._estimated(job, gathers, step=1e-3 / abs(fine))
        except InputError as cause:
            is_named = str(cause).startswith(file.name)
            raise cause if is_named else InputError(f"{file.name}: {cause}") from None
        milliseconds = -1000 * file.require_dt() * found.delays
        residuals = np.zeros((file.traces, 2))
        residuals[placed] = milliseconds[stations.of_traces]

        is_su = job.encoder.layout.is_su
        scalar = 1 if is_su else statics.fitting_scalar(columns, residuals, fine)
        if abs(scalar) < abs(fine) and residuals.any():
            notices.append(
                f"{file.name}: its headers hold times only to {1 / abs(scalar):g} ms, so they and "
                "any table have the statics rounded"
            )
        applied = statics.Statics.added(columns, residuals, scalar)
        tables = {}
        if self.write_statics:
            tables[self.write_statics] = statics.table(columns, applied, placed)
        log.info(f"{file.name}: {_summary(stations, milliseconds, found.gain)}")
        has_few = stations.folds < LOW_FOLD
        if named := _named(stations, found.is_doubtful & has_few):
            log.info(f"{file.name}: {named} have too few traces to be trusted")
        if named := _named(stations, found.is_doubtful & ~has_few):
            notices.append(
                f"{file.name}: {named} cannot be trusted, and got a smaller static or none; they "
                "may be noisy, reversed, misplaced, or beyond --max-shift"
            )

        job = replace(job, grouping=replace(job.grouping, gather=None))
        plan = plan_condition(job, Conditioning(), statics=applied)
        return replace(plan, notices=notices, tables=tables)

    def _estimated(
        self, job: "Job", gathers: "Gathers", step: float
    ) -> "tuple[Stations, Estimate]":
        """The stations are those of the traces that are placed. `step` is in seconds."""
        import numpy as np

        from seisrobust.engine.task import Task
        from seisrobust.jobs.stack import batch_of
        from seisrobust.stacking import statics
        from seisrobust.stacking.moveout import STACK_STRETCH

        survey = gathers.survey
        rows = np.flatnonzero(gathers.geometry.placed)
        if not gathers.geometry.distances[rows].any():
            raise InputError("statics needs sx, sy, gx and gy; give them with geometry")
        cmps, components = (each[rows] for each in _bins(gathers))
        ends = gathers.geometry.sources[rows], gathers.geometry.receivers[rows]
        stations = statics.Stations.at(*ends, components)
        if (fold := statics.usual_fold(stations, cmps)) < statics.LOW_FOLD:
            survey.notices.append(
                f"{job.name}: its usual fold is only {fold}, so these statics may follow noise or "
                "structure; check the stack"
            )
        velocities = self.velocities()
        field = velocities.field(gathers) if velocities else None
        survey.notices += [] if field else gathers.lack_of_nmo()

        blocks = []
        for block in statics.in_blocks(stations, cmps, components):
            firsts = np.unique(block.cmps, return_index=True)[1]
            batch = batch_of(
                gathers, field, cmps[block.traces[firsts]], self.stretch or STACK_STRETCH
            )
            blocks.append((block, batch, np.searchsorted(batch.rows, rows[block.traces])))

        def measure(delays: "Array", search: "Search") -> "Iterator[Sums]":
            started = time.monotonic()
            tasks = (
                Task(
                    rows=batch.rows,
                    solve=partial(_correlated, block, batch, at, delays[block.stations], search),
                    targets=None,
                    keys=batch.keys,
                )
                for block, batch, at in blocks
            )
            yield from job.measured(tasks, self.workers, self.scheduler)
            if time.monotonic() - started > _LONG:
                log.info(f"{job.name}: another pass over its traces is done, of 5 to 14")

        dt = job.file.require_dt()
        most = (self.max_shift or np.inf) / dt
        return stations, statics.estimate(
            stations, measure, job.file.layout.samples, step / dt, most
        )


def _bins(gathers: "Gathers") -> "tuple[Array, Array]":
    """Each trace's gather, or −1 if it has no say; and its component."""
    import numpy as np

    from seisrobust.jobs.stack import in_key_order

    survey = gathers.survey
    cmps = np.full(survey.file.traces, -1)
    components = np.zeros(survey.file.traces, np.int16)
    for at in in_key_order(gathers):
        group = survey.index[at]
        cmps[group.rows[survey.live(group.rows)]] = at
        components[group.rows] = group.key.get("trid", 0)
    return cmps, components


def _correlated(
    block: "Block", batch: "Cmps", at: "Array", delays: "Array", search: "Search", job: "Job"
) -> "Result":
    """The block's traces lie `at` these places in the batch, and have two `delays` each."""
    from seisrobust.core.artefacts import zero_nulls
    from seisrobust.engine.task import Result
    from seisrobust.stacking.stack import Stack
    from seisrobust.stacking.statics import correlated

    traces = job.file.read(batch.rows)
    samples = traces.live_samples()[0][at]
    zero_nulls(samples)
    dt = job.file.require_dt()
    starts = traces.headers.delay[at] - dt * delays.sum(axis=1)
    stack = Stack(samples.shape[1], dt, batch.starts, batch.picks, batch.stretch)
    flat = stack.corrected(samples, block.cmps, batch.offsets[at], starts)
    return Result([], found=correlated(flat, block, search))


def _summary(stations: "Stations", milliseconds: "Array", gain: float) -> str:
    if not milliseconds.any():
        return "it shows no statics, and its traces stay as they are"
    sources, receivers = (milliseconds[kind] for kind in stations.kinds)
    return (
        f"the stack's power rose by {gain - 1:.0%}, with statics of {sources.std():.2g} ms RMS at "
        f"{len(sources):,} sources and {receivers.std():.2g} ms at {len(receivers):,} receivers; "
        f"the largest is {abs(milliseconds).max():.3g} ms"
    )


def _named(stations: "Stations", chosen: "Mask") -> str:
    parts = []
    for name, end, kind in zip(("source", "receiver"), "sg", stations.kinds, strict=True):
        places = stations.places[kind][chosen[kind]]
        if len(places):
            some = "; ".join(f"{end}x={x:.12g},{end}y={y:.12g}" for x, y in places[:_NAMED])
            more = "; ..." if len(places) > _NAMED else ""
            parts.append(f"{len(places):,} {name}(s) ({some}{more})")
    return " and ".join(parts)
