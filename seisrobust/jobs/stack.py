"""Stack a file's CMP gathers, in whatever order their traces lie."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core.artefacts import zero_nulls
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.jobs.job import Job, spoiled
from seisrobust.jobs.velocities import Gathers
from seisrobust.segy.encoder import STACKED
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.index import Selection, is_auxiliary
from seisrobust.segy.reader import SeismicFile
from seisrobust.stacking.moveout import STACK_STRETCH
from seisrobust.stacking.stack import Stack
from seisrobust.survey import positions
from seisrobust.survey.gathers import Grouping, Survey
from seisrobust.survey.guess import FILE, files_repeat
from seisrobust.survey.velocities import HEADER_KEYS, Field

_TOGETHER, _IN_A_ROW = 256, 32  # CMPs in a task, if their traces are scattered and if they are not
_OF_A_TRACE = "cdp", "offset", "fldr", "tracf", "trid"


def cmps(
    file: SeismicFile,
    keys: tuple[str, ...] | None,
    select: tuple[Selection, ...] = (),
    needs_offsets: bool = True,
) -> Gathers:
    """By the user's `keys`, or else by whichever of cdp and the line numbers tells more apart."""
    file.require_time()
    grouping = Grouping(("cdp",) if keys is None else keys, (), select, finds_lines=False)
    survey = Survey(file, grouping, [*HEADER_KEYS, *positions.KEYS, "delrt"])
    if keys is None:
        survey.notices.clear()
        _tell_bins_apart(survey)
    if not len(survey.index):
        raise InputError(f"{file.name}: it holds only auxiliary traces")
    gathers = Gathers(survey, needs_offsets)
    if survey.keys == ("cdp",):
        repeats = positions.cdp_repeats(survey.columns, gathers.geometry)
        survey.notices += [f"{file.name}: {each}; they are stacked together" for each in repeats]
    return gathers


def _tell_bins_apart(survey: Survey) -> None:
    file, columns = survey.file, survey.columns
    has_lines = columns["iline"].any() and columns["xline"].any() and not file.layout.is_su
    live = survey.live(np.arange(file.traces)) & ~is_auxiliary(columns["trid"])
    bins = len(np.unique(columns["cdp"][live]))
    if has_lines and (
        not columns["cdp"].any()
        or bins < len(np.unique((columns["iline"] + 1j * columns["xline"])[live]))
    ):
        survey.regroup(("iline", "xline"))
    elif not columns["cdp"].any():
        raise InputError(f"{file.name}: its traces have no cdp; give them one with sort --bin")
    elif file.firsts is not None and files_repeat(columns, _OF_A_TRACE, file.firsts):
        columns[FILE] = np.repeat(np.arange(1.0, len(file.firsts)), np.diff(file.firsts))
        survey.regroup((FILE, "cdp"))
        survey.notices.append(
            f"{file.name}: its files repeat each other's cdp numbers, and were kept apart; "
            "--gather cdp joins them"
        )


@dataclass(frozen=True, kw_only=True)
class Cmps:
    """Several for one task, so that the traces of shot-ordered files are read in runs."""

    rows: Array
    targets: Array
    keys: tuple[dict[str, float], ...]
    members: Array  # for each row, its CMP
    offsets: Array
    live: Mask
    picks: list[Array]  # none for traces that have NMO
    starts: Array
    stretch: float


def plan_stack(job: Job, gathers: Gathers, field: Field | None, stretch: float | None) -> Plan:
    """With no `field`, the gathers already have NMO."""
    groups = in_key_order(gathers)
    tasks = (
        Task(
            rows=each.rows,
            solve=partial(_solved, batch=each),
            targets=each.targets,
            keys=each.keys,
            fallback=partial(_dead, batch=each),
        )
        for each in in_batches(gathers, field, groups, stretch or STACK_STRETCH)
    )
    stated = {"ensemble": 1, "auxiliary": 0, "fold": 1, "sorting": STACKED}
    notices = gathers.survey.notices + ([] if field else gathers.lack_of_nmo())
    return Plan(job.restating(stated, always=True), tasks, len(groups), notices=notices)


def _solved(job: Job, batch: Cmps) -> Result:
    stack, non_finite = stacked(job.file, batch, lambda rows: rows)
    return Result([_encoded(job, batch, stack.traces, stack.folds)], counts=spoiled(non_finite))


def _dead(job: Job, batch: Cmps) -> Result:
    """A stack has no trace to pass through."""
    traces = np.zeros((len(batch.starts), job.file.layout.samples), np.float32)
    return Result([_encoded(job, batch, traces, np.zeros(len(traces)))])


def _encoded(job: Job, batch: Cmps, traces: Array, folds: Array) -> Array:
    order = np.lexsort([batch.offsets, ~batch.live, batch.members])
    nearest = order[np.unique(batch.members[order], return_index=True)[1]]
    headers = job.file.headers(batch.rows[nearest])
    _describe(headers, batch, folds)
    return job.encoder.encode(headers, traces)


def in_key_order(gathers: Gathers) -> Array:
    """The gathers by their keys, but for traces that were in no bin."""
    keys = np.array([[*group.key.values()] or [0] for group in gathers.survey.index])
    order = np.lexsort(keys.T[::-1])
    if "cdp" not in (names := gathers.survey.keys) or not keys[:, names.index("cdp")].any():
        return order
    return order[keys[order, names.index("cdp")] != 0]


def in_batches(
    gathers: Gathers, field: Field | None, groups: Array, stretch: float
) -> Iterator[Cmps]:
    count = _IN_A_ROW if gathers.survey.index.is_in_runs else _TOGETHER
    for first in range(0, len(groups), count):
        yield batch_of(gathers, field, groups[first : first + count], stretch, first)


def batch_of(
    gathers: Gathers, field: Field | None, groups: Array, stretch: float, first: int = 0
) -> Cmps:
    """Its stacks are rows of the output from `first` on."""
    survey = gathers.survey

    def start(rows: Array) -> float:
        live = survey.live(rows)
        return float(survey.columns["delrt"][rows[live | ~live.any()]].min()) / 1000

    some = [survey.index[at] for at in groups]
    rows = np.concatenate([each.rows for each in some])
    order = np.argsort(rows)
    return Cmps(
        rows=rows[order],
        targets=first + np.arange(len(some)),
        keys=tuple(each.key for each in some),
        members=np.repeat(np.arange(len(some)), [len(each.rows) for each in some])[order],
        offsets=np.concatenate([*map(gathers.offsets, some)])[order],
        live=survey.live(rows[order]),
        picks=[gathers.picks(field, each.rows) for each in some] if field else [],
        starts=np.array([start(each.rows) for each in some]),
        stretch=stretch,
    )


def stacked(
    file: SeismicFile, batch: Cmps, rows_of: Callable[[Array], Array]
) -> tuple[Stack, Array]:
    stack, spoilt = (
        Stack(file.layout.samples, file.require_dt(), batch.starts, batch.picks, batch.stretch),
        [],
    )
    for some in file.batches(np.arange(len(batch.rows))):
        traces = file.read_or_blank(rows_of(batch.rows[some]))
        samples, non_finite = traces.live_samples()
        zero_nulls(samples)
        stack.add(samples, batch.members[some], batch.offsets[some], traces.headers.delay)
        spoilt.append(non_finite)
    return stack, np.concatenate(spoilt)


def _describe(headers: Headers, batch: Cmps, folds: Array) -> None:
    """Make the header of a trace from each CMP that of its stack."""
    is_binned = (headers["cdpx"] != 0) | (headers["cdpy"] != 0)
    for axis in "xy":
        middle = headers.physical(f"m{axis}")
        for end in "sg":
            headers.set_along_ground(end + axis, middle)
        if not headers.is_su:
            key = f"cdp{axis}"
            headers.set_along_ground(key, np.where(is_binned, headers.along_ground(key), middle))
    headers.set_physical("delrt", (1000 * batch.starts).round(6))
    headers["tracl"] = headers["tracr"] = batch.targets + 1
    headers["offset"], headers["cdpt"], headers["nhs"] = 0, 1, folds.clip(max=2**15 - 1)
    headers["trid"] = np.where(folds > 0, headers["trid"].clip(1), DEAD_CODES[0])
