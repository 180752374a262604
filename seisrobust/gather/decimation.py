"""Fewer samples for data whose signal lies far below its Nyquist frequency, and the way back."""

from dataclasses import replace

import numpy as np

from seisrobust.arrays import Array
from seisrobust.gather.traces import Gather
from seisrobust.operators import fft

_MIRRORED = 32  # samples at the coarse interval, added to each end so that it does not ring


def at_rate(traces: Array, old: int, new: int, samples: int | None = None) -> Array:
    """With `new` samples in the time of each `old`: `samples` of them, or all that fit."""
    fewer, count = min(old, new), -(-traces.shape[1] // old)
    mirrored = -(-_MIRRORED // fewer)
    length = fft.fast_length(count + 2 * mirrored)
    ends = old * mirrored, old * (length - mirrored) - traces.shape[1]
    padded = np.pad(traces, ((0, 0), ends), "reflect")
    padded[:, : ends[0]] *= np.hanning(2 * ends[0])[: ends[0]]  # or the two would meet in a jump
    padded[:, -ends[1] :] *= np.hanning(2 * ends[1])[ends[1] :]
    spectra = fft.planned(padded.shape).forward_padded(padded)
    kept = spectra[:, : fewer * length // 2] / np.float32(old * length)
    fourier = fft.planned((len(traces), new * length))
    fourier.spectrum[:, : kept.shape[1]], fourier.spectrum[:, kept.shape[1] :] = kept, 0
    samples = samples or -(-traces.shape[1] * new // old)
    return fourier.inverse()[:, new * mirrored :][:, :samples].copy()


def decimated(gather: Gather, old: int, new: int = 1) -> Gather:
    """Its mutes stay mutes."""
    traces = at_rate(gather.samples, old, new)
    traces *= gather.recorded[:, np.arange(traces.shape[1]) * old // new]
    return replace(gather, samples=traces, dt=gather.dt * old / new)
