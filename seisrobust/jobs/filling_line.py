"""Tasks of interpolate that take a few shots of a line together, with those beside them."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from seisrobust.core.gather import Gather, Outcome
from seisrobust.engine.task import Result, Task
from seisrobust.interpolation.adjacent import REACH
from seisrobust.interpolation.line import has_help
from seisrobust.jobs.filling import Fill, Gapped, filled, unfilled, with_new_headers
from seisrobust.jobs.gathers import Loaded
from seisrobust.jobs.job import Job

_SHOTS = 12  # in a task, at most
_SAMPLES = 2**22  # likewise
FillLine = Callable[[Gather], Outcome]


def along_line(
    planned: Iterable[Task | Gapped], samples: int, fill: Fill, fill_line: FillLine
) -> Iterator[Task]:
    """Runs of shots whose other keys agree, such as a streamer's. Tiles stay as they are."""

    def joined(shots: list[Gapped], own: slice) -> Task:
        return Task(
            rows=np.concatenate([each.rows for each in shots[own]]),
            solve=partial(_solved, shots=[*shots], own=own, fill=fill, fill_line=fill_line),
            targets=np.concatenate([e.targets for e in shots[own] if e.targets is not None]),
            keys=tuple(each.keys[0] for each in shots[own]),
            fallback=partial(_unsolved, shots=shots[own]),
        )

    waiting: dict[tuple[float, ...], tuple[list[Gapped], int]] = {}
    for shot in planned:
        if isinstance(shot, Task) or shot.part:
            yield shot if isinstance(shot, Task) else shot.filling(fill)
            continue
        line = tuple(shot.keys[0].values())[1:]
        shots, first = waiting.get(line, ([], 0))
        shots.append(shot)
        size = int(np.clip(_SAMPLES / samples / len(shot.rows), REACH, _SHOTS))
        if len(shots) >= first + size + REACH:
            yield joined(shots, slice(first, len(shots) - REACH))
            shots = shots[-2 * REACH :]
            first = REACH
        waiting[line] = shots, first
    for shots, first in waiting.values():
        yield joined(shots, slice(first, len(shots))) if len(shots) > 1 else shots[0].filling(fill)


def _solved(job: Job, shots: list[Gapped], own: slice, fill: Fill, fill_line: FillLine) -> Result:
    """The `shots` are in their order along the line, and only its `own` are written."""
    loaded = [Loaded(job.file, shot) for shot in shots]
    pairs = list(zip(shots, loaded, strict=True))[own]
    line = _line(loaded, own)
    if line is None or not has_help(line):
        return _merged([filled(job, shot, each, fill) for shot, each in pairs])
    whole = fill_line(line)
    for each in loaded:  # a dead shot has no time axis of its own
        each.gather = replace(each.gather, start=line.start)
    parts = np.split(whole.samples, np.cumsum([len(shot.rows) for shot in shots]))
    results = [
        with_new_headers(job, shot, each, replace(whole, samples=samples))
        for (shot, each), samples in zip(pairs, parts[own], strict=True)
    ]
    return _merged(results)


def _unsolved(job: Job, shots: list[Gapped]) -> Result:
    return _merged([unfilled(job, shot) for shot in shots])


def _line(loaded: list[Loaded], own: slice) -> Gather | None:
    """None if the live shots differ in their time axes."""
    live = [each.gather for each in loaded if each.gather.live.any()]
    if not (live and all(each.is_aligned_with(live[0]) for each in live)):
        return None
    samples = []
    positions = []
    for number, each in enumerate(loaded):
        offsets = each.chosen.positions[:, 0]
        traces = each.gather.samples
        if not each.gather.live.any():
            traces = np.zeros((len(traces), live[0].samples.shape[1]), np.float32)
            if not each.traces.headers["offset"].any() and len(traces) == len(live[0].samples):
                offsets = live[0].positions[:, 0]  # it lost its headers too
        samples.append(traces)
        positions.append(np.column_stack([np.full(len(traces), number), offsets]))
    where = np.concatenate(positions)
    wanted = (where[:, 0] >= own.start) & (where[:, 0] < own.stop)
    return replace(live[0], samples=np.concatenate(samples), positions=where, wanted=wanted)


def _merged(results: list[Result]) -> Result:
    first, outputs = results[0], zip(*(each.outputs for each in results), strict=True)
    names = dict.fromkeys(name for each in results for name in each.counts)
    return replace(
        first,
        outputs=[np.concatenate(each) for each in outputs],
        iterations=max(each.iterations for each in results),
        measures=[measure for each in results for measure in each.measures],
        chosen=next((each.chosen for each in results if each.chosen), {}),
        notices=list(itertools.chain(*(each.notices for each in results))),
        counts={name: sum(each.counts.get(name, 0) for each in results) for name in names},
        parts=[replace(each, outputs=[]) for each in results],
    )
