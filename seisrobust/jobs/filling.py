"""One task of interpolate: fill a gather, and give its new traces headers."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.core.gather import Outcome
from seisrobust.engine.task import Result, Task
from seisrobust.jobs.gathers import GatherJob, GatherTask, Loaded
from seisrobust.segy.headers import COORDINATES, DEAD_CODES, HEADER_BYTES, REBUILT, Headers
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import new_headers

_LEFT_DEAD = "trace(s) lie too far from recorded ones, and were left dead"


@dataclass(frozen=True, kw_only=True)
class InterpolateTask(GatherTask):
    """For each new trace of the core: rows whose headers mix into its own, nearest first."""

    anchors: Array
    weights: Array
    fields: dict[str, Array]  # values for every trace of the core
    test: bool = False


@dataclass(frozen=True)
class InterpolateJob(GatherJob):
    process: Callable[..., Outcome]
    like: SeismicFile | None  # whose rows are those of the output

    def unchanged(self, task: Task) -> Result:
        if not isinstance(task, InterpolateTask):
            return super().unchanged(task) if self.like is None else self._of_template(task)
        traces = self.file.read_or_blank(task.rows[task.core])
        self._place(traces.headers, task)
        return self._copied(traces)

    def _of_template(self, task: Task) -> Result:
        assert self.like
        traces = self.file.read_or_blank(np.full(len(task.rows), -1))
        traces.headers.raw[:] = self._template(task.rows).raw
        return self._copied(traces)

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        assert isinstance(task, InterpolateTask)
        return self.process(replace(loaded.gather, ends=self._ends(loaded, task)), test=task.test)

    def _ends(self, loaded: Loaded, task: InterpolateTask) -> Array | None:
        """Along one axis no station is met twice. Only a template gives new traces stations."""
        if task.positions.shape[1] == 1:
            return None
        ends = _coordinates(loaded.traces.headers)
        if self.like and task.targets is not None:
            ends[task.core] = _coordinates(self.like.read(task.targets).headers)
        else:
            ends[task.rows < 0] = np.nan
        return ends

    def _complete_headers(
        self, headers: Headers, task: GatherTask, live: Mask, loaded: Loaded
    ) -> dict[str, int]:
        assert isinstance(task, InterpolateTask)
        self._place(headers, task)
        was_live = loaded.gather.live
        filled, recorded = live & ~was_live[task.core], loaded.traces.headers.take(was_live)
        revived = live & np.isin(headers["trid"], DEAD_CODES) | filled & (self.like is None)
        headers["trid"] = np.where(revived, recorded["trid"].max(initial=1), headers["trid"])
        if self.like:
            headers["trid"] = np.where(live, headers["trid"], DEAD_CODES[0])
        elif filled.any():
            headers["nvs"] = np.where(filled, REBUILT, headers["nvs"])
        if filled.any() and was_live.any() and not self.like:
            mix = new_headers.anchoring(task.positions[was_live], task.positions[task.core][filled])
            new_headers.restore(headers, filled, recorded, *mix)
        if filled.any():  # a trace that was killed may have lost its delay too
            earliest = recorded.physical("delrt").min(initial=np.inf)
            earliest = earliest if was_live.any() else round(1000 * loaded.gather.start, 3)
            lost = filled & (headers.physical("delrt") < earliest) & (headers["delrt"] == 0)
            headers.set_physical("delrt", np.where(lost, earliest, headers.physical("delrt")))
        return {_LEFT_DEAD: int((~live).sum())}

    def _place(self, headers: Headers, task: InterpolateTask) -> None:
        """Give new traces headers, as dead traces, and every trace its position and number."""
        if len(task.anchors):
            new = task.rows[task.core] < 0
            headers.raw[new] = new_headers.mixed(self.file, task.anchors, task.weights).raw
        if self.like and task.targets is not None:
            own = {key: headers.physical(key) for key in ("delrt", "trwf")}  # as the samples are
            headers.raw[:] = self._template(task.targets).raw
            task = replace(task, fields=own)
        for key, values in task.fields.items():
            headers.set_physical(key, values)

    def _template(self, rows: Array) -> Headers:
        assert self.like
        headers = self.like.read(rows).headers.in_byte_order(
            self.file.layout.byte_order, self.file.layout.opposite_tail
        )
        headers = headers.converted(self.file.layout.is_su)
        first = self.file.read(np.zeros(len(rows), int)).headers
        kept = first.raw.shape[1] if first.raw.shape == headers.raw.shape else HEADER_BYTES
        sizes = {key: first[key] for key in ("ns", "dt")}
        first.raw[:, :kept], first.raw[:, kept:] = headers.raw[:, :kept], 0
        for key, values in sizes.items():
            first[key] = values
        return first


def _coordinates(headers: Headers) -> Array:
    return np.column_stack([headers.along_ground(key) for key in COORDINATES[:4]])
