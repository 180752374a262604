"""Write each gather's τ-p panel, with its axis in the headers."""

from dataclasses import dataclass, replace

import numpy as np

from seisrobust.jobs.gathers import GatherTask, Loaded, plan_gathers
from seisrobust.jobs.survey import Grouping, Survey
from seisrobust.jobs.task import Job, Plan, Result, Task
from seisrobust.processes.radon import radon
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.reader import SeismicFile
from seisrobust.settings.schema import Settings

# What one unit of the header is worth: ns for each unit of position, µs, units of position a
# second.
_HEADER_UNITS = {"linear": 1e-9, "parabolic": 1e-6, "hyperbolic": 1}


@dataclass(frozen=True)
class RadonJob(Job):
    settings: Settings

    def solve(self, task: Task) -> Result:
        assert isinstance(task, GatherTask)
        loaded = Loaded(self.file, task)
        panel, kind = radon(loaded.gather, self.settings), self.settings.transform.kind
        outcome, unit = panel.outcome, _HEADER_UNITS[kind.removeprefix("apex-")]
        earliest = np.argmin(np.where(loaded.gather.live, loaded.delays, np.inf))
        headers = loaded.traces.headers.take(np.full(len(panel.axis), earliest))
        headers["tracl"] = headers["tracr"] = headers["cdpt"] = np.arange(len(headers)) + 1
        if "tracf" not in task.keys[0]:
            headers["tracf"] = headers["cdpt"]
        headers["offset"] = panel.axis[:, 0] / unit
        headers["uint2"] = (
            panel.axis[:, -1] / (unit if kind == "linear" else 1) * (panel.axis.shape[1] == 2)
        )
        raw = self.encoders[0].encode(headers, outcome.samples[:, : self.file.layout.samples])
        non_finite = int(loaded.non_finite.sum())
        return Result(
            [raw], 0, outcome.iterations, [None], outcome.chosen, outcome.notices, non_finite
        )


def plan_radon(
    file: SeismicFile, encoders: tuple[Encoder, ...], grouping: Grouping, settings: Settings
) -> Plan:
    plan = plan_gathers(
        RadonJob(file, encoders, settings), Survey(file, grouping), settings, whole=True
    )
    return replace(
        plan, tasks=(replace(task, targets=None) for task in plan.tasks), size_is_output=False
    )
