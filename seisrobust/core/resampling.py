"""Traces at another rate, or at fractional samples."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core import fft
from seisrobust.core.gather import Gather
from seisrobust.kernels.jit import kernel

_MIRRORED = 32  # samples at the coarse interval, added to each end so that it does not ring
_AT_ONCE = 16  # traces, whose transforms stay in the cache
SINC_REACH, SINC_STEPS = (
    4,
    256,
)  # taps to each side, and the fractions of a sample that have their own
_LAGS = np.arange(1 - SINC_REACH, SINC_REACH + 1) - np.arange(SINC_STEPS + 1)[:, None] / SINC_STEPS
SINC_TAPS = (np.sinc(_LAGS) * np.i0(5 * np.sqrt(1 - (_LAGS / SINC_REACH) ** 2)) / np.i0(5)).astype(
    "f4"
)


def at_rate(traces: Array, old: int, new: int, samples: int | None = None) -> Array:
    """With `new` samples in the time of each `old`: `samples` of them, or all that fit."""
    fewer, given = min(old, new), traces.shape[1]
    mirrored = -(-_MIRRORED // fewer)
    length = fft.fast_length(-(-given // old) + 2 * mirrored)
    before, after = old * mirrored, old * (length - mirrored) - given
    sources = np.pad(np.arange(given), (before, after), "reflect")
    taper = np.r_[np.hanning(2 * before)[:before], np.hanning(2 * after)[after:]].astype(np.float32)
    ends, kept = np.r_[:before, before + given : len(sources)], fewer * length // 2

    result = np.empty((len(traces), samples or -(-given * new // old)), np.float32)
    forth, back = fft.planned((_AT_ONCE, old * length)), fft.planned((_AT_ONCE, new * length))
    for first in range(0, len(traces), _AT_ONCE):
        some, made = traces[first : first + _AT_ONCE], result[first : first + _AT_ONCE]
        forth.signal[: len(some), before : before + given] = some
        forth.signal[: len(some), ends] = some[:, sources[ends]] * taper  # or they meet in a jump
        forth.signal[len(some) :] = 0
        back.spectrum[:, :kept] = forth.forward()[:, :kept] * np.float32(1 / (old * length))
        back.spectrum[:, kept:] = 0
        made[:] = back.inverse()[: len(some), new * mirrored :][:, : made.shape[1]]
    return result


def decimated(gather: Gather, old: int, new: int = 1) -> Gather:
    """Its mutes stay mutes."""
    traces = at_rate(gather.samples, old, new)
    traces *= gather.recorded.take(np.arange(traces.shape[1]) * old // new, axis=1)
    return replace(gather, samples=traces, dt=gather.dt * old / new)


def resampled(traces: Array, at: Array) -> Array:
    """Each trace at its own fractional samples; zero outside it."""
    padded = np.pad(traces, ((0, 0), (2 * SINC_REACH, 2 * SINC_REACH)))
    return _resample(
        padded, at.clip(-SINC_REACH, traces.shape[1] + SINC_REACH - 1) + SINC_REACH + 1, SINC_TAPS
    )


@kernel
def _resample(traces: Array, at: Array, taps: Array) -> Array:
    result = np.zeros(at.shape, np.float32)
    for x, t in np.ndindex(at.shape):
        first = int(at[x, t])
        step = round((at[x, t] - first) * SINC_STEPS)
        for n in range(2 * SINC_REACH):
            result[x, t] += taps[step, n] * traces[x, first + n]
    return result
