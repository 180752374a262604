"""Subtract the multiples from an NMO-corrected gather."""

from dataclasses import replace
from typing import cast

import numpy as np

from seisrobust.arrays import Array
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather.traces import Expectation, Gather, Outcome, in_order, unworkable
from seisrobust.methods.base import Domain
from seisrobust.methods.inversion import Fit, Inversion
from seisrobust.processes.harm import checked
from seisrobust.transforms.radon import Radon

_GAIN_PERIODS = 30
_EXPECTED = Expectation("check the moveout correction, or raise --cut", events=True, quiet=False)


def demultiple(gather: Gather, cut: float, method: Inversion, domain: Domain) -> Outcome:
    """Multiples are events that arrive more than `cut` seconds later at the gather's far offset."""
    folded = replace(gather, positions=np.abs(gather.positions))
    if reason := unworkable(folded):
        return Outcome(gather.samples, notices=[reason])
    return in_order(folded, lambda ordered, _: _subtract(ordered, cut, method, domain))


def _subtract(gather: Gather, cut: float, method: Inversion, domain: Domain) -> Outcome:
    far, gain = float(gather.positions.max()), _gain(gather)

    def multiples(fit: Fit, positions: Array) -> Array:
        late = cast(Radon, fit.scan).moveouts(fit.rows, far) > cut
        return fit.scan.predict(positions, fit.rows, fit.model * late)

    outcome = method.in_windows(replace(gather, samples=gather.samples * gain), domain, multiples)
    outcome.samples = (gather.samples - outcome.samples / gain) * gather.live[:, None]
    return checked(gather, outcome, _EXPECTED)


def _gain(gather: Gather) -> Array:
    """A slow gain to within 12 dB of the strongest arrivals: sparsity would drop weak ones."""
    samples = gather.samples.shape[1]
    stretch = max(round(_GAIN_PERIODS / 2 * Spectrum.of(gather).period / gather.dt), 1)
    starts = np.arange(0, samples, stretch)
    peaks = np.quantile(
        np.maximum.reduceat(np.abs(gather.samples[gather.live]), starts, axis=1), 0.75, axis=0
    )
    peaks = np.pad(peaks, 1)
    peaks = np.maximum.reduce([peaks[:-2], peaks[1:-1], peaks[2:]]) / (peaks.max() or 1)
    return np.exp(
        -np.interp(np.arange(samples), starts + stretch / 2, np.log(np.clip(4 * peaks, 1e-4, 1)))
    ).astype(np.float32)
