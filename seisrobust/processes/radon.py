"""The solved τ-p panel of a gather."""

from typing import cast

import numpy as np

from seisrobust.arrays import Array
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather.traces import Gather, Outcome, normalised, unworkable
from seisrobust.methods.base import Domain
from seisrobust.methods.inversion import Inversion
from seisrobust.transforms.radon import Radon


def radon(gather: Gather, method: Inversion, domain: Domain) -> tuple[Outcome, Array]:
    """The panel, and the parameters of each of its traces in the units of the settings.

    The whole gather is one window, and τ is its own time axis at position zero.
    """
    if reason := unworkable(gather):
        notice = reason.replace("passed through", "no panel")
        return Outcome(gather.samples[:0], notices=[notice]), np.zeros((0, 1))
    scaled = normalised(gather).take(np.lexsort(gather.positions.T[::-1]))
    scan, rows, model, iterations = method.fit(scaled, Spectrum.despiked(scaled), domain, True)
    axis = np.column_stack([cast(Radon, scan).in_units(rows[:, 0]), rows[:, 1:]])
    return Outcome(model * np.float32(scaled.unit), scan.describe(rows), iterations), axis
