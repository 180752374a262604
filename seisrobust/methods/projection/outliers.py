"""Spikes and bursts in a continuous recording, which no shot should be made to explain."""

import numpy as np

from seisrobust.arrays import Array, Mask, spans
from seisrobust.operators.blending import REACH, Blending

_STRETCH = 16  # samples that share a bound
_RINGING = 24  # samples to each side over which the low-pass filter spreads a spike
_LAGS = np.arange(-_RINGING, _RINGING + 1)
_LOWPASS = (0.8 * np.sinc(0.8 * _LAGS) * np.kaiser(len(_LAGS), 8)).astype(np.float32)


def without_nyquist(recording: Array) -> Array:
    """A spike cut out between samples rings near Nyquist along the whole of its trace."""
    filtered = np.convolve(recording.ravel(), _LOWPASS)
    return filtered[_RINGING:-_RINGING].reshape(recording.shape)


def find_outliers(
    blending: Blending, recording: Array, known: Mask, shots: Array
) -> tuple[Mask, Array]:
    """Samples louder than the shots around their own account for, and where the spikes are.

    The others may be wavelets of shots that fired before the first or after the last.
    """
    count, samples = shots.shape
    peaks = np.maximum.reduceat(np.abs(shots), np.arange(0, samples, _STRETCH), axis=1)
    peaks = np.pad(peaks, ((0, 0), (1, 1)))
    peaks = np.maximum(np.maximum(peaks[:, :-2], peaks[:, 2:]), peaks[:, 1:-1])
    around = spans(count, 5)
    typical = np.sort(peaks[around], axis=1)[:, around.shape[1] // 2]
    bound = blending.overlay(np.repeat(typical, _STRETCH, axis=1)[:, :samples]).ravel()
    level = np.abs(recording).ravel()

    def near(places: Array, reach: int) -> Array:
        return np.clip(places[:, None] + np.arange(-reach, reach + 1), 0, len(level) - 1)

    faint = 0.01 * np.median(typical.max(axis=1))  # the error of fractional delays reaches this
    loud = np.flatnonzero((level > 3 * bound) & (level > faint) & (bound > 0))
    if not len(loud):
        return np.zeros(recording.shape, bool), loud
    # A wavelet can be louder than its neighbours, but is not so brief, nor reaches Nyquist.
    brief = level[loud] > 5 * np.median(level[near(loud, 4)], axis=1)
    if blending.is_fractional:
        highest = np.abs(recording - without_nyquist(recording)).ravel()
        brief |= highest[near(loud, 3)].max(axis=1) > 0.15 * level[near(loud, 3)].max(axis=1)
    # Where the recording starts or ends, a wavelet that is cut short is brief too.
    brief &= known.ravel()[near(loud, 8)].all(axis=1)
    found = loud[brief | (level[loud] > 30 * bound[loud])]
    beside = near(found, 2 * REACH).ravel()
    outliers = np.zeros(len(level), bool)
    outliers[near(beside[level[beside] > bound[beside]], 1)] = True
    if blending.is_fractional:
        outliers[near(found, _RINGING)] = True
    return outliers.reshape(recording.shape), loud[brief]
