"""The solved τ-p panel of a gather."""

from dataclasses import dataclass

import numpy as np

from seisrobust.arrays import Array
from seisrobust.processes.gather import Gather, Outcome, normalised, unworkable
from seisrobust.processes.model import fit_window
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings.schema import Settings


@dataclass(frozen=True)
class RadonPanel:
    """`outcome.samples` has a trace for each row of `axis`, which is in the settings' units."""

    outcome: Outcome
    axis: Array


def radon(gather: Gather, settings: Settings) -> RadonPanel:
    """The whole gather is one window, and τ is its own time axis at position zero."""
    if reason := unworkable(gather):
        empty = np.zeros((0, gather.samples.shape[1]), np.float32)
        return RadonPanel(
            Outcome(empty, notices=[reason.replace("passed through", "no panel")]), np.zeros((0, 1))
        )
    scaled = normalised(gather).take(np.lexsort(gather.positions.T[::-1]))
    fit = fit_window(scaled, Spectrum.despiked(scaled), settings, anchored=True)
    outcome = Outcome(
        fit.model * np.float32(scaled.unit), fit.scan.describe(fit.rows), fit.iterations
    )
    return RadonPanel(outcome, fit.scan.axis_values(fit.rows))
