"""Random noise: a pilot estimate by shrinkage, then Wiener gains, in f-k windows."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from seisrobust.arrays import Array, Mask, not_silent, power
from seisrobust.estimates import wavenumbers
from seisrobust.estimates.spectrum import Spectrum
from seisrobust.gather import geometry
from seisrobust.gather.traces import Expectation, Gather, Outcome
from seisrobust.gather.windows import window_size
from seisrobust.methods.base import Domain, Method
from seisrobust.methods.group_radon.method import GroupRadon
from seisrobust.methods.group_radon.scattered import scattered
from seisrobust.operators import shrinkage
from seisrobust.operators.windowed_fourier import WindowedFourier
from seisrobust.sections import Auto, Positive, given
from seisrobust.transforms.fourier import Fourier

# Times the noise power. In a cube more neighbours are averaged, so noise strays less far.
_SECTION_THRESHOLD, _CUBE_THRESHOLD = 2.0, 1.6
_FILLING_ROUNDS = 6
_OUTER, _MOST_RESTORED = 4, 1.5  # traces at each edge, and the most that they are scaled up
_WINDOW_TRACES, _WINDOW_PERIODS = {1: 32, 2: 16}, 5  # larger ones would smear curved events
# Sizes, across and along time, of the windows that are averaged, relative to the middle one.
_SHAPES = ((1, 1), (0.5, 0.5), (2, 2), (2, 0.5))


class Wiener(Method, frozen=True, tag="wiener"):
    noise_level: Positive | Auto = "auto"
    strength: Positive = 1.0

    most_axes: ClassVar = 4
    transforms: ClassVar = (Fourier,)
    why: ClassVar = "its gains act on windowed f-k coefficients"

    def expects(self, outcome: Outcome) -> Expectation:
        return Expectation("check --gather and --axis, or lower solver.strength")

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        if gather.positions.shape[1] > 2:
            return scattered(gather, domain, denoise=True)
        samples, size, even = gather.samples.shape[1], domain.window, geometry.even_window
        cells = geometry.cells(gather.positions, samples)
        cube = np.zeros((cells[0].max() + 1, cells[1].max() + 1, samples), np.float32)
        cube[cells] = gather.samples
        usual, spectrum = _WINDOW_TRACES[1 + (len(cube) > 1)], Spectrum.of(gather)
        traces = 2 * max(cube.shape[:2]) if size == "none" else given(size.traces, usual)
        length = spectrum.window_samples(size, _WINDOW_PERIODS, samples)
        shapes = [(x * traces, x * traces, t * length) for x, t in _SHAPES]
        windows = [tuple(map(even, shape, cube.shape)) for shape in shapes]
        level = None if self.noise_level == "auto" else self.noise_level / gather.unit
        if level is None and geometry.is_uneven(gather.positions):
            level = spectrum.noise  # across such traces, reflections are as scattered as noise
        filtered, level = solve(cube, not_silent(cube), windows, level, self.strength)
        result = filtered[cells] * gather.live[:, None]
        if fill and not gather.live.all():
            filled = GroupRadon("steady").signal(replace(gather, samples=result), Domain(), fill)
            result[~gather.live] = filled.samples[~gather.live]
        chosen = window_size(traces, length * gather.dt)
        return Outcome(result, chosen | {"solver.noise_level": level * gather.unit}, iterations=2)


def solve(
    cube: Array,
    live: Mask,
    windows: Sequence[tuple[int, ...]],
    noise_level: float | None = None,
    strength: float = 1,
) -> tuple[Array, float]:
    """The filtered cube, averaged over window shapes, and the typical noise level (rms)."""
    frames = [WindowedFourier(cube.shape, window, turn) for turn, window in enumerate(windows)]
    noises = [_steady(wavenumbers.noise_power(frame, cube, live)) for frame in frames]
    if noise_level:
        noises = [np.full_like(noise, noise_level**2) for noise in noises]
    pairs = [(frame, strength * noise) for frame, noise in zip(frames, noises, strict=True)]
    if not live.all():
        cube = _fill_holes(cube, live, *pairs[0])
    level = float(np.sqrt(np.median(noises[0])))
    pilot = sum(_pilot(cube, *pair) for pair in pairs) / len(pairs)
    filtered = sum(_wiener(cube, np.asarray(pilot), *pair) for pair in pairs) / len(pairs)
    return _undimmed(cube, np.asarray(filtered)), level


def _undimmed(cube: Array, filtered: Array) -> Array:
    """Windows see zeros beyond the outer traces, and dim those. Scale them as the others are."""
    for axis in np.flatnonzero(np.array(cube.shape[:2]) > 1):
        lines, kept = np.moveaxis(cube, axis, 0), np.moveaxis(filtered, axis, 0)
        shared, own = (np.einsum("xyt,xyt->x", each, kept, dtype=float) for each in (lines, kept))
        fits = shared / (own + 1e-30)
        inward = np.minimum(np.arange(len(fits)), np.arange(len(fits))[::-1])
        gains = np.clip(fits / (np.median(fits) or 1), 1, _MOST_RESTORED)
        kept *= np.where(inward < _OUTER, gains, 1).astype(np.float32)[:, None, None]
    return filtered


def _steady(noise: Array) -> Array:
    """Noise varies slowly with time and frequency; what stands out is leaked signal."""
    padded = np.pad(noise, ((3, 3), (1, 1)), mode="reflect" if len(noise) > 3 else "edge")
    local = np.median(np.lib.stride_tricks.sliding_window_view(padded, (7, 3)), axis=(2, 3))
    # So is a modest rise above the usual level, which is far better measured.
    usual = np.float32(np.quantile(local, 0.4))
    return np.where((local > usual / 1.5) & (local < usual * 1.5), usual, local)


def _fill_holes(cube: Array, live: Mask, frame: WindowedFourier, noise: Array) -> Array:
    """Left at zero, missing traces would dim their neighbours."""
    peak = float(wavenumbers.peak_powers(frame, cube).max())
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
    pairs = zip(signals, shares, strict=True)
    gains = [signal / (signal + share * noise + np.float32(1e-30)) for signal, share in pairs]
    return frame.filter(cube, partial(_scale, gains=gains))


def _scale(column: Array, gains: list[Array]) -> None:
    column *= gains.pop(0)


def _coverage(frame: WindowedFourier, cube: Array) -> list[float]:
    """Windows that hang over an edge hold less noise."""
    return list(frame.coverage(np.ones(cube.shape[:2], bool)))
