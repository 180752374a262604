"""What a job did to some traces: S/N, the share that it removed, and signal leakage."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter, uniform_filter1d

from seisrobust.arrays import Array, energies, energy, not_silent

_MOST_DB = 300.0  # stands for "identical", which JSON cannot say as infinity
_SMOOTHING = (9, 21)  # traces and samples; applied twice, so a triangle
_WINDOWS = 16  # in a trace, whose powers stand for its envelope
_GAIN_SHARE, _GAIN_TRACES = 0.12, 7  # of the record, and traces, over which a gain changes
_ERASED = 1e-3  # of a typical trace's energy: a gather that keeps less has kept nothing
_MOST_GAIN = 30  # over the usual one, so that the quiet before the first arrivals stays quiet


class Sums(NamedTuple):
    """Energies, and the two sums of `similarity`. They add over traces."""

    output: float = 0
    input: float = 0
    removed: float = 0
    gained_output: float = 0
    gained_removed: float = 0
    shared: float = 0
    bound: float = 0
    signal: float = 0
    error: float = 0
    input_error: float = 0

    @classmethod
    def of_change(cls, before: Array, after: Array) -> "Sums":
        # A trace that the input lacked was rebuilt, and nothing was removed from it.
        removed = (before - after) * not_silent(before)[:, None]
        kept, lost = window_powers(after), window_powers(removed)
        level = median_filter(kept + _typical(kept) / _MOST_GAIN**2, (_GAIN_TRACES, 1)) + 1e-300
        gained = (kept / (level + lost)).sum(), (lost / (level + lost)).sum()
        shared, bound = similarity(after, removed)
        if _is_erased(before, after):  # nothing is left to compare with, and all signal is gone
            shared = bound = energy(removed)
        return cls(energy(after), energy(before), energy(removed), *gained, shared, bound)

    @property
    def change(self) -> dict[str, float]:
        return {
            "energy_removed": self.removed / (self.input or 1),
            "removed_under_gain": self.gained_removed
            / (self.gained_output + self.gained_removed or 1),
            "leakage": self.shared / (self.bound or 1),
        }


def _is_erased(before: Array, after: Array) -> bool:
    live = not_silent(before)
    shares = energies(after[live]) / energies(before[live])
    return bool(live.any() and np.median(shares) < _ERASED)


def window_powers(traces: Array) -> Array:
    """The mean square in each of a few windows of each trace."""
    edges = np.unique(np.linspace(0, traces.shape[1], _WINDOWS + 1).astype(int))
    return np.asarray(
        np.add.reduceat(np.square(traces, dtype=float), edges[:-1], 1) / np.diff(edges)
    )


def _typical(powers: Array) -> Array:
    return np.asarray(np.median(powers, axis=1, keepdims=True))


def even_gain(traces: Array) -> Array | float:
    """What evens out their envelope, in time and across a few traces."""
    if not (live := traces.any(axis=1)).any():
        return 1.0
    span, envelope = max(round(_GAIN_SHARE * traces.shape[1]), 1), np.abs(traces, dtype=float)
    for _ in range(2):
        envelope = uniform_filter1d(envelope, span // 2 + 1)
    step = max(span // 16, 1)  # the median is slow, and the envelope is smooth
    levels = median_filter(envelope[live, ::step], (_GAIN_TRACES, 1), mode="nearest")
    levels = levels[(np.cumsum(live) - 1).clip(0)]
    floor = np.maximum(_typical(levels) / _MOST_GAIN, 1e-7 * levels.max())
    gain = np.repeat(1 / (levels + floor + 1e-300), step, axis=1)[:, : traces.shape[1]]
    return np.asarray(uniform_filter1d(gain, step))


def clip_level(traces: Array) -> float:
    """The amplitude at which a picture of them saturates."""
    sizes = np.abs(traces[traces != 0])
    return float(np.percentile(sizes[:: 1 + len(sizes) // 50_000], 99)) if len(sizes) else 1.0


def decibels(signal: float, error: float) -> float:
    """10 log10 of a ratio of energies."""
    if not (signal and error):
        return -_MOST_DB if error else _MOST_DB
    return float(np.clip(10 * np.log10(signal / error), -_MOST_DB, _MOST_DB))


def similarity(kept: Array, removed: Array) -> tuple[float, float]:
    """Sums over a gather whose ratio is the mean local correlation of `kept` and `removed`.

    Noise is unrelated to the signal that stays, so their local correlation is near zero. It nears
    one where signal was taken out. The mean is weighted by the two local amplitudes.
    """
    scale = max(float(np.abs(kept).max()), float(np.abs(removed).max()))
    if not scale:
        return 0.0, 0.0
    kept, removed = kept / np.float64(scale), removed / np.float64(scale)
    shared, first, second = (
        uniform_filter(uniform_filter(each, _SMOOTHING), _SMOOTHING)
        for each in (kept * removed, kept**2, removed**2)
    )
    bound = np.sqrt(np.maximum(first, 0) * np.maximum(second, 0))
    return float(np.minimum(np.abs(shared), bound).sum()) * scale**2, float(bound.sum()) * scale**2
