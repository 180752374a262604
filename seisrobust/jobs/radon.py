"""Write each gather's τ-p panel, with its axis in the headers."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from seisrobust.engine.task import Plan, Result, Task
from seisrobust.jobs.base import Encoders, FileJob
from seisrobust.jobs.gathers import GatherTask, Loaded, plan_gathers, reported
from seisrobust.methods.base import Domain
from seisrobust.methods.inversion import Inversion
from seisrobust.processes.radon import radon
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.gathers import Grouping, Survey
from seisrobust.transforms.radon import Radon


@dataclass(frozen=True)
class RadonJob(FileJob):
    method: Inversion
    domain: Domain

    def solve(self, task: Task) -> Result:
        assert isinstance(task, GatherTask)
        loaded, kind = Loaded(self.file, task), cast(type[Radon], self.domain.kind)
        panel, axis = radon(loaded.gather, self.method, self.domain)
        earliest = np.argmin(np.where(loaded.gather.live, loaded.delays, np.inf))
        headers = loaded.traces.headers.take(np.full(len(axis), earliest))
        headers["tracl"] = headers["tracr"] = headers["cdpt"] = np.arange(len(headers)) + 1
        if "tracf" not in task.keys[0]:
            headers["tracf"] = headers["cdpt"]
        headers["offset"] = axis[:, 0] / kind.header_unit
        unit = 1 if kind.has_apex else kind.header_unit
        headers["uint2"] = axis[:, -1] / unit * (axis.shape[1] == 2)
        raw = self.encoders[0].encode(headers, panel.samples[:, : self.file.layout.samples])
        return replace(reported(panel, loaded.non_finite), outputs=[raw])


def plan_radon(
    file: SeismicFile, encoders: Encoders, grouping: Grouping, method: Inversion, domain: Domain
) -> Plan:
    plan = plan_gathers(
        RadonJob(file, encoders, method, domain), Survey(file, grouping), None, True
    )
    tasks = (replace(task, targets=None) for task in plan.tasks)
    return replace(plan, tasks=tasks, size_is_output=False)
