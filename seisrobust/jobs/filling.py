"""One task of interpolate: fill a gather, and give its new traces headers."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask, not_silent
from seisrobust.core.gather import Outcome
from seisrobust.engine.task import Result, Task
from seisrobust.jobs.gathers import Chosen, Loaded, encoded
from seisrobust.jobs.job import Job
from seisrobust.segy.headers import COORDINATES, DEAD_CODES, HEADER_BYTES, REBUILT, Headers
from seisrobust.survey import new_headers

_LEFT_DEAD = "trace(s) lie too far from recorded ones, and were left dead"
Fill = Callable[..., Outcome]  # of a gather, and whether to `test` it


@dataclass(frozen=True, kw_only=True)
class Gapped(Chosen):
    """For each new trace of the core: rows whose headers mix into its own, nearest first."""

    anchors: Array
    weights: Array
    fields: dict[str, Array]  # values for every trace of the core
    test: bool = False

    def filling(self, fill: Fill) -> Task:
        return self.task(partial(_solved, gapped=self, fill=fill), partial(unfilled, gapped=self))


def _solved(job: Job, gapped: Gapped, fill: Fill) -> Result:
    return filled(job, gapped, Loaded(job.file, gapped), fill)


def filled(job: Job, gapped: Gapped, loaded: Loaded, fill: Fill) -> Result:
    gather = replace(loaded.gather, ends=_ends(job, gapped, loaded))
    return with_new_headers(job, gapped, loaded, fill(gather, test=gapped.test))


def with_new_headers(job: Job, gapped: Gapped, loaded: Loaded, outcome: Outcome) -> Result:
    traces = loaded.core_traces()
    live = not_silent(outcome.samples)[gapped.core]
    _place(job, gapped, traces.headers)
    _revive(job, gapped, loaded, traces.headers, live)
    result = encoded(job, loaded, outcome, traces)
    result.counts[_LEFT_DEAD] = int((~live).sum())
    return result


def unfilled(job: Job, gapped: Gapped) -> Result:
    """The new traces are dead."""
    traces = job.file.read_or_blank(gapped.rows[gapped.core])
    _place(job, gapped, traces.headers)
    return job.as_they_are(traces)


def silent_as_template(job: Job, rows: Array) -> Result:
    traces = job.file.read_or_blank(np.full(len(rows), -1))
    traces.headers.raw[:] = _template(job, rows).raw
    return job.as_they_are(traces)


def _ends(job: Job, gapped: Gapped, loaded: Loaded) -> Array | None:
    """Along one axis no station is met twice. Only a template gives new traces stations."""
    if gapped.positions.shape[1] == 1:
        return None
    ends = _coordinates(loaded.traces.headers)
    if job.template and gapped.targets is not None:
        ends[gapped.core] = _coordinates(job.template.read(gapped.targets).headers)
    else:
        ends[gapped.rows < 0] = np.nan
    return ends


def _revive(job: Job, gapped: Gapped, loaded: Loaded, headers: Headers, live: Mask) -> None:
    """Mark the traces that are now `live`, and give them what they lost when they were killed."""
    was_live = loaded.gather.live
    rebuilt = live & ~was_live[gapped.core]
    recorded = loaded.traces.headers.take(was_live)
    revived = live & np.isin(headers["trid"], DEAD_CODES) | rebuilt & (job.template is None)
    headers["trid"] = np.where(revived, recorded["trid"].max(initial=1), headers["trid"])
    if job.template:
        headers["trid"] = np.where(live, headers["trid"], DEAD_CODES[0])
    if not rebuilt.any():
        return
    if not job.template:
        headers["nvs"] = np.where(rebuilt, REBUILT, headers["nvs"])
    if was_live.any() and not job.template:
        places = gapped.positions[gapped.core][rebuilt]
        anchors, weights = new_headers.anchoring(gapped.positions[was_live], places)
        new_headers.restore(headers, rebuilt, recorded, anchors, weights)
    earliest = round(1000 * loaded.gather.start, 3)
    if was_live.any():
        earliest = recorded.physical("delrt").min()
    lost_delay = rebuilt & (headers.physical("delrt") < earliest) & (headers["delrt"] == 0)
    headers.set_physical("delrt", np.where(lost_delay, earliest, headers.physical("delrt")))


def _place(job: Job, gapped: Gapped, headers: Headers) -> None:
    """Give new traces headers, as dead traces, and every trace its position and number."""
    if len(gapped.anchors):
        is_new = gapped.rows[gapped.core] < 0
        headers.raw[is_new] = new_headers.mixed(job.file, gapped.anchors, gapped.weights).raw
    fields = gapped.fields
    if job.template and gapped.targets is not None:
        fields = {key: headers.physical(key) for key in ("delrt", "trwf")}  # as the samples are
        headers.raw[:] = _template(job, gapped.targets).raw
    for key, values in fields.items():
        headers.set_physical(key, values)


def _template(job: Job, rows: Array) -> Headers:
    """Those headers of the template, in the layout of the input."""
    assert job.template
    layout = job.file.layout
    headers = job.template.read(rows).headers.in_byte_order(layout.byte_order, layout.opposite_tail)
    headers = headers.converted(layout.is_su)
    ours = job.file.read(np.zeros(len(rows), int)).headers
    kept = ours.raw.shape[1] if ours.raw.shape == headers.raw.shape else HEADER_BYTES
    sizes = {key: ours[key] for key in ("ns", "dt")}
    ours.raw[:, :kept] = headers.raw[:, :kept]
    ours.raw[:, kept:] = 0
    for key, values in sizes.items():
        ours[key] = values
    return ours


def _coordinates(headers: Headers) -> Array:
    return np.column_stack([headers.along_ground(key) for key in COORDINATES[:4]])
