"""The solved τ-p panel of a gather."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.gather import Gather, Outcome, normalised, unworkable
from seisrobust.core.spectrum import Spectrum
from seisrobust.errors import InputError
from seisrobust.inversion.method import Inversion
from seisrobust.method import Domain
from seisrobust.operators.base import Operator
from seisrobust.operators.kinds.base import Transform
from seisrobust.operators.kinds.local import Local
from seisrobust.operators.kinds.radon import Radon
from seisrobust.operators.kinds.table import KINDS


class SolvedPanel(NamedTuple):
    outcome: Outcome
    axis: Array  # the parameters of each trace, in the units of the settings
    far: float = 1
    band: tuple[float, float] = (0, np.inf)
    wavelet: Array | None = None


def radon(gather: Gather, method: Inversion, domain: Domain) -> SolvedPanel:
    """The whole gather is one window, and τ is its own time axis at position zero."""
    if notice := unworkable(gather, then="no panel"):
        return SolvedPanel(Outcome(gather.samples[:0], notices=[notice]), np.zeros((0, 1)))
    scaled = normalised(gather).take(np.lexsort(gather.positions.T[::-1]))
    fit = method.fit(scaled, Spectrum.despiked(scaled), domain, anchored=True)
    scan, rows = cast(Radon, fit.scan), fit.rows
    outcome = Outcome(fit.model * np.float32(scaled.unit), scan.describe(rows), fit.iterations)
    if isinstance(scan, Local):  # a panel about each centre, one after another
        rows = _pairs(rows[:, 0], scan.centres)
    return SolvedPanel(outcome, _converted(scan, rows), scan.far, scan.band, scan.wavelet)


def inverse(panel: SolvedPanel, kind: str, like: Gather) -> Array:
    """The panel's traces at the positions of `like`, under its mutes."""
    traces = modelling(panel, kind, like).forward(panel.outcome.samples)
    traces = np.pad(traces, ((0, 0), (0, like.samples.shape[1] - traces.shape[1])))
    return traces * (like.recorded | ~like.live[:, None])


def modelling(panel: SolvedPanel, kind: str, like: Gather) -> Operator:
    """From the panel to traces at the positions of `like`."""
    model, axes = panel.outcome.samples, like.positions.shape[1]
    radon = cast(type[Radon], KINDS[kind])
    if panel.axis.shape[1] != axes + (radon.has_apex or radon is Local):
        raise InputError("its panel was made along other axes; give the same --axis as then")
    window = replace(like, samples=np.ones((len(like.samples), model.shape[1]), np.float32))
    scan = radon(Transform(kind), window, Spectrum.of(window), panel.band, anchored=True)
    vars(scan).update(far=panel.far, wavelet=panel.wavelet)  # as they were, not as estimated
    rows = _converted(scan, panel.axis)
    if radon is Local:
        vars(scan).update(centres=(centres := np.unique(rows[:, 1])))
        if not np.array_equal(rows, _pairs(rows[: len(rows) // len(centres), 0], centres)):
            raise InputError("its local panels have lost traces; mute them instead")
        rows = rows[: len(rows) // len(centres), :1]
    return scan.operator(like.positions, rows)


def _pairs(slownesses: Array, centres: Array) -> Array:
    return np.column_stack([np.tile(slownesses, len(centres)), np.repeat(centres, len(slownesses))])


def _converted(scan: Radon, rows: Array) -> Array:
    return np.column_stack([scan.in_units(rows[:, 0]), rows[:, 1:]])
