"""Deblending by inversion: alternate f-k coherency with projection onto the recording."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.operators.blending import REACH, Blending
from seisrobust.operators.windowed_fourier import WindowedFourier
from seisrobust.solvers import shrinkage

_MOMENTUM = np.float32(0.6)
_FIRST_THRESHOLD = 0.6  # of the largest coefficient
_NOISE_MARGIN = 2  # times the noise power
_BLOCK = 16
_RINGING = 24  # samples to each side over which the low-pass filter spreads a spike


@dataclass(frozen=True)
class Deblended:
    shots: Array
    last_threshold: float  # as a fraction of the largest coefficient
    had_spikes: bool


def rebuild_record(blending: Blending, pseudo: Array, recorded: Mask) -> tuple[Array, Mask]:
    """The continuous record, as the mean of its copies, and where there is any copy."""
    weights = recorded.astype(np.float32)
    copies = blending.overlay(weights)
    share = (copies > 0) / np.maximum(copies, 1)
    record = np.zeros_like(copies)
    for _ in range(3):  # later rounds mend what fractional delays blur at the ends of each copy
        record += share * blending.forward(weights * (pseudo - blending.adjoint(record)))
    return record, copies > 0


def solve(
    blending: Blending,
    record: Array,
    recorded: Mask,
    cells: tuple[Array, Array],
    window: tuple[int, int, int],
    iterations: int,
    floor: float,
    stop_at_noise: bool = True,
    despike: bool = True,
) -> Deblended:
    """x ← m + Γᴴ (b − Γ m) / fold, where m is the coherent part of x under a falling threshold.

    Shot s sits at (line, trace) = `cells`[:, s] of a grid. Cells with no shot, and a margin around
    the grid, follow the model freely; held at zero they would look like an edge in the wavefield.
    """
    margins = [size // 3 for size in window[:2]]
    at = tuple(cell + margin for cell, margin in zip(cells, margins, strict=True))
    live = np.zeros([a.max() + 1 + margin for a, margin in zip(at, margins, strict=True)], bool)
    live[at] = True
    cube = np.zeros((*live.shape, blending.model_shape[1]), np.float32)
    share = recorded / np.maximum(blending.overlay(np.ones(blending.model_shape)), 1)
    spikes = np.zeros_like(recorded)

    if despike:
        spikes = _find_spikes(blending, record, blending.adjoint(record))
        if spikes.any() and blending.is_fractional:
            record = _without_nyquist(record)
            spikes = _find_spikes(blending, record, blending.adjoint(record))
    weights = share * ~spikes
    cube[at] = blending.adjoint(weights * record)
    # Of one line at a time, so that a threshold means the same however many a window spans.
    peak = shrinkage.peak_power(WindowedFourier(cube.shape, (1, *window[1:])), cube)
    ahead = cube
    for turn, fraction in enumerate(np.geomspace(_FIRST_THRESHOLD, floor, iterations)):
        frame = WindowedFourier(cube.shape, window, turn)
        if turn % 5 == 0:
            noise = shrinkage.noise_power(frame, cube, live)
            noise[:] = stop_at_noise * _NOISE_MARGIN * np.quantile(noise, 0.25, axis=0)
        if despike and turn in (iterations // 3, iterations // 2):
            spikes |= _find_spikes(blending, record, cube[at])
            weights = share * ~spikes
        threshold = np.maximum(noise, np.float32(peak * fraction**2))
        model = frame.filter(ahead, partial(shrinkage.shrink, threshold=threshold))
        model[at] += blending.adjoint(weights * (record - blending.forward(model[at])))
        cube -= model  # in place, ahead = model + momentum (model − cube)
        cube *= -_MOMENTUM
        cube += model
        ahead, cube = cube, model
    return Deblended(
        cube[at], float(np.sqrt(threshold.max() / max(peak, 1e-30))), bool(spikes.any())
    )


def _without_nyquist(record: Array) -> Array:
    """A spike cut out between samples rings near Nyquist along the whole of its trace."""
    lags = np.arange(-_RINGING, _RINGING + 1)
    lowpass = np.sinc(0.8 * lags) * np.kaiser(len(lags), 8)
    filtered = np.convolve(record.ravel(), (lowpass / lowpass.sum()).astype(np.float32))
    return filtered[_RINGING:-_RINGING].reshape(record.shape)


def _find_spikes(blending: Blending, record: Array, shots: Array) -> Mask:
    """Samples of the record that are louder than the shots around their own can account for."""
    count, samples = shots.shape
    peaks = np.maximum.reduceat(np.abs(shots), np.arange(0, samples, _BLOCK), axis=1)
    peaks = np.pad(peaks, ((0, 0), (1, 1)))
    peaks = np.maximum(np.maximum(peaks[:, :-2], peaks[:, 2:]), peaks[:, 1:-1])
    span = min(5, count)
    around = np.clip(np.arange(count) - 2, 0, count - span)[:, None] + np.arange(span)
    typical = np.sort(peaks[around], axis=1)[:, span // 2]
    bound = blending.overlay(np.repeat(typical, _BLOCK, axis=1)[:, :samples]).ravel()
    level = np.abs(record).ravel()

    def near(places: Array, reach: int) -> Array:
        return np.clip(places[:, None] + np.arange(-reach, reach + 1), 0, len(level) - 1)

    loud = np.flatnonzero((level > 3 * bound) & (bound > 0))
    # A wavelet can be louder than its neighbours, but is not so brief.
    brief = level[loud] > 5 * np.median(level[near(loud, 4)], axis=1)
    found = loud[brief | (level[loud] > 30 * bound[loud])]
    beside = near(found, 2 * REACH).ravel()
    spikes = np.zeros(len(level), bool)
    spikes[near(beside[level[beside] > bound[beside]], 1)] = True
    if blending.is_fractional:
        spikes[near(found, _RINGING)] = True
    return spikes.reshape(record.shape)
