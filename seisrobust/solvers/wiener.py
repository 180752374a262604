"""Random noise: a pilot estimate by shrinkage, then Wiener gains, in f-k windows."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from seisrobust.arrays import Array, Mask, power
from seisrobust.operators.windowed_fourier import WindowedFourier
from seisrobust.solvers import shrinkage

# Times the noise power. In a cube more neighbours are averaged, so noise strays less far.
_SECTION_THRESHOLD, _CUBE_THRESHOLD = 2.0, 1.6
_FILLING_ROUNDS = 6


def solve(
    cube: Array,
    live: Mask,
    windows: Sequence[tuple[int, int, int]],
    noise_level: float | None = None,
    strength: float = 1,
) -> tuple[Array, float]:
    """The filtered cube, averaged over window shapes, and the typical noise level (rms)."""
    frames = [WindowedFourier(cube.shape, window, turn) for turn, window in enumerate(windows)]
    noises = [_steady(shrinkage.noise_power(frame, cube, live)) for frame in frames]
    if noise_level:
        noises = [np.full_like(noise, noise_level**2) for noise in noises]
    pairs = [(frame, strength * noise) for frame, noise in zip(frames, noises, strict=True)]
    if not live.all():
        cube = _fill_holes(cube, live, *pairs[0])
    pilot = sum(_pilot(cube, *pair) for pair in pairs) / len(pairs)
    filtered = sum(_wiener(cube, np.asarray(pilot), *pair) for pair in pairs) / len(pairs)
    return np.asarray(filtered), float(np.sqrt(np.median(noises[0])))


def _steady(noise: Array) -> Array:
    """Noise varies slowly with time and frequency; what stands out is leaked signal."""
    padded = np.pad(noise, ((3, 3), (1, 1)), mode="reflect" if len(noise) > 3 else "edge")
    local = np.median(np.lib.stride_tricks.sliding_window_view(padded, (7, 3)), axis=(2, 3))
    # So is a modest rise above the usual level, which is far better measured.
    usual = np.float32(np.quantile(local, 0.4))
    return np.where((local > usual / 1.5) & (local < usual * 1.5), usual, local)


def _fill_holes(cube: Array, live: Mask, frame: WindowedFourier, noise: Array) -> Array:
    """Left at zero, missing traces would dim their neighbours."""
    peak = shrinkage.peak_power(frame, cube)
    for fraction in np.geomspace(1e-2, 1e-4, _FILLING_ROUNDS):
        model = _pilot(cube, frame, np.maximum(noise, np.float32(fraction * peak)))
        cube = np.where(live[..., None], cube, model)
    return cube


def _pilot(cube: Array, frame: WindowedFourier, noise: Array) -> Array:
    margin = _CUBE_THRESHOLD if len(cube) > 1 else _SECTION_THRESHOLD
    thresholds = (margin * share * noise for share in _coverage(frame, cube))
    return frame.filter(cube, lambda column: shrinkage.shrink(column, next(thresholds)))


def _wiener(cube: Array, pilot: Array, frame: WindowedFourier, noise: Array) -> Array:
    signals = (power(column) for column in frame.columns(pilot))
    shares = _coverage(frame, cube)
    gains = [
        s / (s + share * noise + np.float32(1e-30))
        for s, share in zip(signals, shares, strict=True)
    ]
    return frame.filter(cube, partial(_scale, gains=gains))


def _scale(column: Array, gains: list[Array]) -> None:
    column *= gains.pop(0)


def _coverage(frame: WindowedFourier, cube: Array) -> list[float]:
    """Windows that hang over an edge hold less noise."""
    return list(frame.coverage(np.ones(cube.shape[:2], bool)))
