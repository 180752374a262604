"""Spikes and erratic noise in a continuous recording, which no shot should be made to explain."""

import numpy as np

from seisrobust.arrays import Array, Mask, power, spans
from seisrobust.core.short_time import ShortTimeFourier
from seisrobust.kernels.ranks import ranked_among
from seisrobust.kernels.smoothing import smooth
from seisrobust.operators.blending import REACH, Blending, first_samples

_STRETCH = 16  # samples that share a bound
_SPIKE = 3  # times the bound, that a spike must reach
# A share of a spike's height lies in the top fifth of the band; a lone sample has 0.2.
_BROADBAND = 0.15
_SWING = 0.25  # of its height, that a wavelet at least swings back by; a Ricker has 0.45
_FROM_AN_END = 8  # samples from an end of the recording, within which no spike is sought
_RINGING = 24  # samples to each side over which the low-pass filter spreads a spike
_PASSED, _KAISER = 0.8, 8  # share of Nyquist and taper of that filter
_LAGS = np.arange(-_RINGING, _RINGING + 1)
_LOWPASS = (_PASSED * np.sinc(_PASSED * _LAGS) * np.kaiser(len(_LAGS), _KAISER)).astype(np.float32)
# Shots, and which of them from the quietest up is taken for typical.
_NEIGHBOURS, _RANK = 11, 3
_ERRATIC = 10  # times the expected power, beyond which a part of the residual is noise
_AROUND = 5  # shots whose median gives the bound
_FAINT = 0.01  # of a shot's peak: the error of fractional delays reaches this


def without_nyquist(recording: Array) -> Array:
    """A spike cut out between samples rings near Nyquist along the whole of its trace."""
    filtered = np.convolve(recording.ravel(), _LOWPASS)
    return filtered[_RINGING:-_RINGING].reshape(recording.shape)


def find_spikes(
    blending: Blending, recording: Array, known: Mask, shots: Array, rings: bool
) -> tuple[Mask, Array]:
    """The samples that spikes spoil, and where the spikes are.

    A spike is stronger than the shots around its own account for, and has all frequencies: it
    reaches Nyquist, and goes one way only. The arrival beside a source is as strong and as sharp,
    but swings back. In a recording that was interpolated a spike `rings`.
    """
    count, samples = shots.shape
    peaks = np.maximum.reduceat(np.abs(shots), np.arange(0, samples, _STRETCH), axis=1)
    peaks = np.pad(peaks, ((0, 0), (1, 1)))
    peaks = np.maximum(np.maximum(peaks[:, :-2], peaks[:, 2:]), peaks[:, 1:-1])
    around = spans(count, _AROUND)
    typical = np.sort(peaks[around], axis=1)[:, around.shape[1] // 2]
    bound = blending.forward(np.repeat(typical, _STRETCH, axis=1)[:, :samples]).ravel()
    level, spoiled = np.abs(recording).ravel(), np.zeros(recording.size, bool)

    def near(places: Array, reach: int) -> Array:
        return np.clip(places[:, None] + np.arange(-reach, reach + 1), 0, len(level) - 1)

    faint = _FAINT * np.median(typical.max(axis=1))
    found = np.flatnonzero((level > _SPIKE * bound) & (level > faint) & (bound > 0))
    # Where the recording starts or ends, a wavelet that is cut short reaches Nyquist too.
    found = found[known.ravel()[near(found, _FROM_AN_END)].all(axis=1)]
    if len(found):
        highest, peak = np.abs(recording - without_nyquist(recording)).ravel(), near(found, 3)
        found = found[highest[peak].max(axis=1) > _BROADBAND * level[peak].max(axis=1)]
        # An average of three samples stills the ringing.
        around = np.convolve(recording.ravel(), [1, 2, 1], "same")[near(found, _RINGING)]
        around *= np.sign(around[:, _RINGING, None])
        found = found[-around.min(axis=1) < _SWING * around[:, _RINGING]]
        beside = near(found, 2 * REACH).ravel()
        spoiled[near(beside[level[beside] > bound[beside]], 1)] = True
        spoiled[near(found, _RINGING * rings)] = True
    return spoiled.reshape(recording.shape), found


def erratic_part(residual: Array, blending: Blending, window: int) -> Array:
    """What is far stronger, at its time and frequency, than the shots that were heard account for.

    Each shot is taken to leave what the quieter of its neighbours leave at the same delay.
    """
    transform = ShortTimeFourier(residual.size, window)
    spectra = transform.analyse(residual.reshape(1, -1))
    found, hop = smooth(power(spectra[0]), 1, 0.5), window // 2
    count, samples = blending.model_shape
    heard = (first_samples(blending)[:, None] + hop // 2) // hop + np.arange(samples // hop + 2)
    heard = heard.clip(0, len(found) - 1)
    by_shot = found[heard].reshape(1, count, -1)
    typical = ranked_among(by_shot, spans(count, _NEIGHBOURS), _RANK)
    expected = np.zeros_like(found)
    np.add.at(expected, heard, typical.reshape(*heard.shape, -1))
    kept = np.minimum(_ERRATIC * smooth(expected, 3, 0) / (found + np.float32(1e-30)), 1)
    return transform.synthesise(spectra * (1 - kept)).reshape(residual.shape)
