"""Write each gather's τ-p panel, with its axis in the headers; and gathers from panels."""

from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Outcome
from seisrobust.engine.task import Plan, Result, Task
from seisrobust.errors import InputError, Notice
from seisrobust.inversion.method import Inversion
from seisrobust.inversion.panel import SolvedPanel, inverse, radon
from seisrobust.jobs.gathers import Chosen, Loaded, plan_gathers, reported, selections
from seisrobust.jobs.job import Job
from seisrobust.method import Domain
from seisrobust.operators.kinds.radon import Radon
from seisrobust.segy.headers import DEAD_CODES, Headers
from seisrobust.segy.index import GatherIndex, Group
from seisrobust.survey import guess, panels
from seisrobust.survey.blended import MARK_KEY
from seisrobust.survey.gathers import Survey

# Where a panel holds the keys that no header does. A gather has one of the first two at most.
_DERIVED = dict.fromkeys((guess.REPEAT, guess.COMPONENT), "213:2")
_DERIVED |= {guess.LINE: "211:2", guess.FILE: "209:2"}


def plan_panels(job: Job, method: Inversion, domain: Domain) -> Plan:
    survey = Survey(job.file, job.grouping)
    survey.notices += survey.idle()

    def tasks_of(group: Group, positions: Array) -> list[Task]:
        return [
            each.task(partial(_panel, chosen=each, method=method, domain=domain))
            for each in selections(survey, group, positions, None)
        ]

    job = job.restating({"ensemble": 0, "fold": 0})
    plan = plan_gathers(job, survey, tasks_of, true_offsets=True)
    tasks = (replace(task, targets=None) for task in plan.tasks)
    return replace(plan, tasks=tasks, size_is_output=False)


def _panel(job: Job, chosen: Chosen, method: Inversion, domain: Domain) -> Result:
    loaded = Loaded(job.file, chosen)
    kind = cast(type[Radon], domain.kind)
    outcome, axis, far, band, wavelet = radon(loaded.gather, method, domain)
    earliest = np.argmin(np.where(loaded.gather.live, loaded.delays, np.inf))
    headers = loaded.traces.headers.take(np.full(len(axis), earliest))
    headers["tracl"] = headers["tracr"] = headers["cdpt"] = np.arange(len(headers)) + 1
    key = chosen.keys[0]
    if "tracf" not in key:
        headers["tracf"] = headers["cdpt"]
    for name in key.keys() & _DERIVED:
        headers[_DERIVED[name]] = key[name]
    headers["offset"] = axis[:, 0] / kind.header_unit
    unit = kind.header_unit if chosen.positions.shape[1] == 2 else 1  # or it is a position
    headers["uint2"] = axis[:, -1] / unit * (axis.shape[1] == 2)
    panels.state(headers, panels.Stated(kind.name, axis, far, band), loaded.gather.dt)
    records = job.encoder.encode(headers, outcome.samples[:, : job.file.layout.samples])
    if wavelet is not None:
        records = np.concatenate([records, _wavelet_trace(job, headers, wavelet)])
    return replace(reported(outcome, loaded), outputs=[records])


def _wavelet_trace(job: Job, panel: Headers, wavelet: Array) -> Array:
    samples = job.file.layout.samples
    cut = max(len(wavelet) - samples + 1, 0) // 2
    wavelet = wavelet[cut : len(wavelet) - cut]
    header = panel.take(np.zeros(1, int))
    header["trid"] = panels.WAVELET
    header["nhs"] = len(wavelet)
    trace = np.pad(wavelet, (0, samples - len(wavelet)))[None].astype(np.float32)
    return job.encoder.encode(header, trace)


def plan_inverse(job: Job) -> Plan:
    """The input holds the panels, and the template the gathers that give positions and headers."""
    file = job.file
    like = job.template
    assert like
    if (file.layout.samples, file.dt) != (like.layout.samples, like.require_dt()):
        raise InputError(f"{file.name} and {like.name} differ in their samples or their interval")
    survey = Survey(like, job.grouping)
    columns = file.columns(
        [*set(survey.keys) - set(_DERIVED), "trid", MARK_KEY, *_DERIVED.values()]
    )
    if guess.LINE in survey.keys and not np.ptp(columns[_DERIVED[guess.LINE]]):
        # It has a panel for each whole shot.
        survey = Survey(like, replace(job.grouping, finds_lines=False))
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

    def tasks_of(group: Group, positions: Array) -> list[Task]:
        process = partial(_modelled, found.get(tuple(group.key.values()), np.zeros(0, int)))
        return [each.processing(process) for each in selections(survey, group, positions, None)]

    of_gathers = replace(job, file=like, template=None, shared=file)
    return plan_gathers(of_gathers, survey, tasks_of, true_offsets=True)


def _modelled(rows: Array, job: Job, loaded: Loaded) -> Outcome:
    """From the panel in those `rows` of the file that the job shares."""
    if not len(rows):
        notice = Notice("no-panel", "it has no panel: zeros were written")
        return Outcome(0 * loaded.gather.samples, notices=[notice])
    traces = job.shared.read(rows)
    samples, _ = traces.live_samples()
    is_wavelet = traces.headers["trid"] == panels.WAVELET
    stated = panels.stated(traces.headers.take(~is_wavelet), loaded.gather.dt)
    wavelets = zip(samples[is_wavelet], traces.headers["nhs"][is_wavelet], strict=True)
    wavelet = next((trace[:count] for trace, count in wavelets), None)
    model = Outcome(samples[~is_wavelet])
    panel = SolvedPanel(model, stated.axis, stated.far, stated.band, wavelet)
    dead = np.isin(loaded.traces.headers["trid"], DEAD_CODES)
    return Outcome(inverse(panel, stated.kind, loaded.gather) * ~dead[:, None])
