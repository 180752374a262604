"""A slow gain that lifts weak times towards the strongest, and leaves an even gather as it is."""

import numpy as np

from seisrobust.arrays import Array

_PERIODS = 15  # that share a peak, so that the gain does not follow single events
_STRONG = 0.75  # quantile of the traces that gives a peak, so that bursts do not
_FAINTEST = 1e-4  # of the strongest peak: fainter times may hold nothing
_SPARED = 2  # a peak of p times the strongest is taken for p (1 + this p), and at most 1


def slow_gain(traces: Array, period: float) -> Array:
    """For each sample. `period` is in samples."""
    stretch, time = max(round(_PERIODS * period), 1), np.arange(traces.shape[1])
    each = np.maximum.reduceat(np.abs(traces), time[::stretch], axis=1)
    peaks = np.pad(np.quantile(each, _STRONG, axis=0).astype(float), 1)
    peaks = np.maximum.reduce([peaks[:-2], peaks[1:-1], peaks[2:]]) / (peaks.max() or 1)
    levels = np.log(np.clip(peaks * (1 + _SPARED * peaks), _FAINTEST, 1))
    return np.exp(-np.interp(time, time[::stretch] + stretch / 2, levels)).astype(np.float32)
