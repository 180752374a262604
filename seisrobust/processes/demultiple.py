"""Subtract the multiples from an NMO-corrected gather."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array
from seisrobust.processes.gather import Gather, Outcome, in_order, unworkable
from seisrobust.processes.inversion import Fit
from seisrobust.processes.model import in_windows
from seisrobust.processes.spectrum import Spectrum
from seisrobust.settings.schema import Settings

_GAIN_PERIODS = 30


def demultiple(gather: Gather, cut: float, settings: Settings) -> Outcome:
    """Multiples are events that arrive more than `cut` seconds later at the gather's far offset."""
    folded = replace(gather, positions=np.abs(gather.positions))
    if reason := unworkable(folded):
        return Outcome(gather.samples, notices=[reason])
    return in_order(folded, lambda ordered, _: _subtract(ordered, cut, settings))


def _subtract(gather: Gather, cut: float, settings: Settings) -> Outcome:
    far, gain = float(gather.positions.max()), _gain(gather)

    def multiples(fit: Fit, positions: Array) -> Array:
        return fit.predict(positions, fit.model * (fit.scan.moveouts(fit.rows, far) > cut))

    outcome = in_windows(replace(gather, samples=gather.samples * gain), settings, multiples)
    outcome.samples = (gather.samples - outcome.samples / gain) * gather.live[:, None]
    return outcome


def _gain(gather: Gather) -> Array:
    """A slow gain to within 12 dB of the strongest arrivals: sparsity would drop weak ones."""
    samples = gather.samples.shape[1]
    block = max(round(_GAIN_PERIODS / 2 * Spectrum.of(gather).period / gather.dt), 1)
    starts = np.arange(0, samples, block)
    peaks = np.quantile(
        np.maximum.reduceat(np.abs(gather.samples[gather.live]), starts, axis=1), 0.75, axis=0
    )
    peaks = np.pad(peaks, 1)
    peaks = np.maximum.reduce([peaks[:-2], peaks[1:-1], peaks[2:]]) / (peaks.max() or 1)
    return np.exp(
        -np.interp(np.arange(samples), starts + block / 2, np.log(np.clip(4 * peaks, 1e-4, 1)))
    ).astype(np.float32)
