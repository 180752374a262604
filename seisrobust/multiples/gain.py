"""A slow gain that lifts weak times towards the strongest, and leaves an even gather as it is."""

import numpy as np

from seisrobust.arrays import Array

_TREND_PERIODS, _LOCAL_PERIODS = 8, 15  # that share a peak: fewer would follow single events
_FAINTEST = 1e-4  # of the strongest peak: fainter times may hold nothing
# Falls over a record; sparse events can feign the first: lower gains more gathers.
_DOUBTFUL, _CERTAIN = 5, 15
_SLOPE_QUANTILE = 0.4  # under the median, since too much gain harms more than too little
_SPARED = 2  # more leaves more of the strong arrivals ungained
_STRONG = 0.75  # quantile of the traces that gives a peak: higher follows bursts


def slow_gain(traces: Array, period: float) -> Array:
    """For each sample. `period` is in samples."""
    steady = _against_decay(traces, max(round(_TREND_PERIODS * period), 1))
    return steady * _local(traces * steady, max(round(_LOCAL_PERIODS * period), 1))


def _against_decay(traces: Array, stretch: int) -> Array:
    """Exponential, from the strongest arrivals on, at a rate that most pairs of times agree on."""
    peaks, samples = _peaks(traces, stretch), traces.shape[1]
    later = np.log(peaks[peaks.argmax() :].clip(_FAINTEST))
    heard = np.flatnonzero(later > np.log(_FAINTEST))
    if len(heard) < 4:
        return np.ones(samples, np.float32)
    first, second = heard[np.array(np.triu_indices(len(heard), 1))]
    rate = np.quantile((later[first] - later[second]) / (second - first), _SLOPE_QUANTILE)
    rate *= np.interp(rate * heard[-1], np.log([_DOUBTFUL, _CERTAIN]), [0, 1])
    elapsed = np.clip(np.arange(samples) / stretch - peaks.argmax(), 0, heard[-1] + 1)
    return np.exp(np.minimum(rate * elapsed, -np.log(_FAINTEST))).astype(np.float32)


def _local(traces: Array, stretch: int) -> Array:
    peaks = np.pad(_peaks(traces, stretch), 1)
    peaks = np.maximum.reduce([peaks[:-2], peaks[1:-1], peaks[2:]])
    levels = np.log(np.clip(peaks * (1 + _SPARED * peaks), _FAINTEST, 1))
    middles = (np.arange(len(peaks)) + 0.5) * stretch
    return np.exp(-np.interp(np.arange(traces.shape[1]), middles, levels)).astype(np.float32)


def _peaks(traces: Array, stretch: int) -> Array:
    """Of the stronger traces in each stretch, as a share of the highest."""
    each = np.maximum.reduceat(np.abs(traces), np.arange(0, traces.shape[1], stretch), axis=1)
    peaks = np.quantile(each, _STRONG, axis=0).astype(float)
    return peaks / (peaks.max() or 1)
