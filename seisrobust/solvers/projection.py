"""Deblending by inversion: alternate f-k coherency with projection onto the recording."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.operators.blending import Blending
from seisrobust.operators.windowed_fourier import WindowedFourier
from seisrobust.solvers import shrinkage
from seisrobust.solvers.outliers import find_outliers, without_nyquist

_MOMENTUM = np.float32(0.6)
_FIRST_THRESHOLD = 0.6  # of the largest coefficient
_NOISE_MARGIN = 2  # times the noise power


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
    halo: tuple[int, int] = (0, 0),
) -> Deblended:
    """x ← m + Γᴴ (b − Γ m) / fold, where m is the coherent part of x under a falling threshold.

    Shot s sits at (line, trace) = `cells`[:, s] of a grid. Cells with no shot, and a margin around
    the grid, follow the model freely; held at zero they would look like an edge in the wavefield.
    The `halo` counts first and last lines whose result is not wanted: they serve as margin.
    """
    before, after = (max(window[0] // 3 - lines, 0) for lines in halo)
    at = cells[0] + before, cells[1] + window[1] // 3
    live = np.zeros((at[0].max() + 1 + after, at[1].max() + 1 + window[1] // 3), bool)
    live[at] = True
    cube = np.zeros((*live.shape, blending.model_shape[1]), np.float32)
    share = recorded / np.maximum(blending.overlay(np.ones(blending.model_shape)), 1)
    outliers, had_spikes = np.zeros_like(recorded), False

    if despike:
        outliers, had_spikes = find_outliers(blending, record, blending.adjoint(record))
        if had_spikes and blending.is_fractional:
            record = without_nyquist(record)
            outliers, _ = find_outliers(blending, record, blending.adjoint(record))
    weights = share * ~outliers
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
            outliers, has_spikes = find_outliers(blending, record, cube[at])
            weights, had_spikes = weights * ~outliers, had_spikes or has_spikes
        threshold = np.maximum(noise, np.float32(peak * fraction**2))
        model = frame.filter(ahead, partial(shrinkage.shrink, threshold=threshold))
        model[at] += blending.adjoint(weights * (record - blending.forward(model[at])))
        cube -= model  # in place, ahead = model + momentum (model − cube)
        cube *= -_MOMENTUM
        cube += model
        ahead, cube = cube, model
    return Deblended(cube[at], float(np.sqrt(threshold.max() / max(peak, 1e-30))), had_spikes)
