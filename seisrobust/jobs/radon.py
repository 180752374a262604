"""Write each gather's τ-p panel, with its axis in the headers; and gathers from panels."""

from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Outcome
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError
from seisrobust.inversion.method import Inversion
from seisrobust.inversion.panel import SolvedPanel, inverse, radon
from seisrobust.jobs.base import FileJob, restating
from seisrobust.jobs.gathers import GatherJob, GatherTask, Loaded, plan_gathers, reported
from seisrobust.jobs.request import Work
from seisrobust.jobs.solving import Solving
from seisrobust.method import Domain
from seisrobust.operators.kinds.radon import Radon
from seisrobust.segy.headers import DEAD_CODES
from seisrobust.segy.index import GatherIndex
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey import guess, panels
from seisrobust.survey.blended import MARK_KEY
from seisrobust.survey.gathers import Survey

# Where a panel holds the keys that no header does. A gather has one of the first two at most.
_DERIVED = dict.fromkeys((guess.REPEAT, guess.COMPONENT), "213:2")
_DERIVED |= {guess.LINE: "211:2", guess.FILE: "209:2"}


@dataclass(frozen=True)
class RadonJob(FileJob):
    method: Inversion
    domain: Domain

    def solve(self, task: Task) -> Result:
        assert isinstance(task, GatherTask)
        loaded, kind = Loaded(self.file, task), cast(type[Radon], self.domain.kind)
        outcome, axis, far, band, wavelet = radon(loaded.gather, self.method, self.domain)
        earliest = np.argmin(np.where(loaded.gather.live, loaded.delays, np.inf))
        headers = loaded.traces.headers.take(np.full(len(axis), earliest))
        headers["tracl"] = headers["tracr"] = headers["cdpt"] = np.arange(len(headers)) + 1
        if "tracf" not in task.keys[0]:
            headers["tracf"] = headers["cdpt"]
        for name in task.keys[0].keys() & _DERIVED:
            headers[_DERIVED[name]] = task.keys[0][name]
        headers["offset"] = axis[:, 0] / kind.header_unit
        unit = kind.header_unit if task.positions.shape[1] == 2 else 1  # or it is a position
        headers["uint2"] = axis[:, -1] / unit * (axis.shape[1] == 2)
        panels.state(headers, panels.Stated(kind.name, axis, far, band), loaded.gather.dt)
        samples = self.file.layout.samples
        raw = self.encoders[0].encode(headers, outcome.samples[:, :samples])
        if wavelet is not None:
            signature, cut = headers.take(np.zeros(1, int)), max(len(wavelet) - samples + 1, 0) // 2
            wavelet = wavelet[cut : len(wavelet) - cut]
            signature["trid"], signature["nhs"] = panels.WAVELET, len(wavelet)
            trace = np.pad(wavelet, (0, samples - len(wavelet)))[None].astype(np.float32)
            raw = np.concatenate([raw, self.encoders[0].encode(signature, trace)])
        return replace(reported(outcome, loaded, task.core), outputs=[raw])


@dataclass(frozen=True, kw_only=True)
class ToPanels(Solving):
    command: ClassVar = "radon"

    def plan(self, work: Work) -> Plan:
        file, method = work.file, cast(Inversion, self.settings.solver)
        encoders = restating(work.encoders, {"ensemble": 0, "fold": 0})
        survey = Survey(file, work.grouping)
        survey.notices += survey.idle()
        plan = plan_gathers(RadonJob(file, encoders, method, self.domain), survey, None, True)
        tasks = (replace(task, targets=None) for task in plan.tasks)
        return replace(plan, tasks=tasks, size_is_output=False)


@dataclass(frozen=True, kw_only=True)
class InverseTask(GatherTask):
    panel_rows: Array


@dataclass(frozen=True)
class InverseJob(GatherJob):
    panel_file: SeismicFile

    def _outcome(self, loaded: Loaded, task: GatherTask) -> Outcome:
        assert isinstance(task, InverseTask)
        if not len(task.panel_rows):
            return Outcome(
                0 * loaded.gather.samples, notices=["it has no panel: zeros were written"]
            )
        traces = self.panel_file.read(task.panel_rows)
        samples, is_wavelet = traces.live_samples()[0], traces.headers["trid"] == panels.WAVELET
        stated = panels.stated(traces.headers.take(~is_wavelet), loaded.gather.dt)
        wavelets = zip(samples[is_wavelet], traces.headers["nhs"][is_wavelet], strict=True)
        wavelet = next((trace[:count] for trace, count in wavelets), None)
        panel = SolvedPanel(
            Outcome(samples[~is_wavelet]), stated.axis, stated.far, stated.band, wavelet
        )
        dead = np.isin(loaded.traces.headers["trid"], DEAD_CODES)
        return Outcome(inverse(panel, stated.kind, loaded.gather) * ~dead[:, None])


@dataclass(frozen=True, kw_only=True)
class FromPanels(Solving):
    """The input holds the panels, and the template the gathers that give positions and headers."""

    command: ClassVar = "radon"

    def shape(self, file: SeismicFile, template: SeismicFile | None) -> tuple[SeismicFile, None]:
        return template or file, None

    def plan(self, work: Work) -> Plan:
        file, like, grouping = work.file, work.template, work.grouping
        assert like
        if (file.layout.samples, file.dt) != (like.layout.samples, like.require_dt()):
            raise InputError(
                f"{file.name} and {like.name} differ in their samples or their interval"
            )
        survey = Survey(like, grouping)
        columns = file.columns(
            [*set(survey.keys) - set(_DERIVED), "trid", MARK_KEY, *_DERIVED.values()]
        )
        if guess.LINE in survey.keys and not np.ptp(columns[_DERIVED[guess.LINE]]):
            survey = Survey(
                like, replace(grouping, finds_lines=False)
            )  # a panel for each whole shot
        columns |= {name: columns[key] for name, key in _DERIVED.items()}
        if not (marked := columns[MARK_KEY] == panels.MARK).any():
            raise InputError(
                f"{file.name}: its headers do not say how to invert it; if it is a panel from an "
                "older version, or lost bytes 217-236, make it again with radon"
            )
        signatures = np.flatnonzero(marked & (columns["trid"] == panels.WAVELET))
        components = columns["trid"].copy()
        components[signatures] = components[signatures - 1]
        index = GatherIndex(columns | {"trid": components}, survey.keys, marked)
        found = {tuple(group.key.values()): group.rows for group in index}

        def with_panel(task: Task) -> Task:
            if not isinstance(task, GatherTask):
                return task
            rows = found.get(tuple(task.keys[0].values()), np.zeros(0, int))
            return InverseTask(**vars(task), panel_rows=rows)

        plan = plan_gathers(InverseJob(like, work.encoders, file), survey, None, true_offsets=True)
        return replace(plan, tasks=map(with_panel, plan.tasks))
