"""Ambient noise: whitening, and then an empirical Wiener filter in f-k windows.

A thresholded pilot estimate sets the Wiener gains, as Ghael, Sayeed and Baraniuk (1997) do with
wavelets.
"""

from dataclasses import replace
from functools import partial
from typing import ClassVar, Literal

import numpy as np

from seisrobust.core import geometry
from seisrobust.core.gather import Expectation, Gather, Outcome, normalised
from seisrobust.core.shot import Shot
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.core.windows import window_size
from seisrobust.denoising import white
from seisrobust.denoising.colour import Colour
from seisrobust.denoising.common_mode import common_mode
from seisrobust.denoising.group_radon import filled
from seisrobust.denoising.hum import hum
from seisrobust.denoising.steady import thresholded
from seisrobust.denoising.whitening import Whitening
from seisrobust.interpolation.volume import volume
from seisrobust.method import Domain, Method
from seisrobust.operators.kinds.fourier import Fourier
from seisrobust.sections import Auto, Positive, given

_WINDOW_TRACES, _WINDOW_PERIODS = {1: 32, 2: 16}, 5  # by the axes; and in time
# Sizes of the windows, across and along time, relative to the middle one.
_SHAPES = (1, 1), (0.5, 0.5), (2, 0.5), (2, 2)
_REACH = {1: 1.5, 2: 0.75}  # windows; less in a cube, where a halo costs more


class Wiener(Method, frozen=True, tag="wiener"):
    noise_level: Positive | Auto = "auto"
    strength: Positive = 1.0
    common_mode: bool = False
    hum: bool = True
    stages: Literal[1, 2] = 2

    most_axes: ClassVar = 4
    needs_overview: ClassVar = True
    transforms: ClassVar = (Fourier,)
    why: ClassVar = "its gains act on windowed f-k coefficients"

    def reach(self, domain: Domain, axes: int = 1) -> int | None:
        """A result depends on the widest windows that hold it, and little on their far edges."""
        if domain.window == "none":
            return None
        return round(
            _REACH[min(axes, 2)] * given(domain.window.traces, _WINDOW_TRACES[min(axes, 2)])
        )

    def ignored(self, command: str) -> set[str]:
        return super().ignored(command) | ({"band"} if command == "denoise" else set())

    def draft(self, command: str) -> dict[str, object]:
        return super().draft(command) | {"solver.stages": 1, "solver.hum": False}

    def expects(self, outcome: Outcome) -> Expectation:
        advice = "check --gather and --axis, or lower solver.strength"
        return Expectation(advice, "lined" if self.common_mode else "incoherent")

    def signal(self, gather: Gather, domain: Domain, fill: bool) -> Outcome:
        if self.common_mode:
            gather = replace(gather, samples=gather.samples - common_mode(gather))
            if not gather.live.any():
                return Outcome(gather.samples)
        if self.hum and (found := hum(gather)):
            gather = replace(gather, samples=gather.samples - found[0])
        if gather.positions.shape[1] > 2:
            return volume(gather, domain, denoise=True)
        spectrum = Spectrum.of(normalised(gather.overview) if gather.overview else gather)
        samples = gather.samples.shape[1]
        length = spectrum.window_samples(domain.window, _WINDOW_PERIODS, samples)
        measured = spectrum.window_samples(Domain().window, _WINDOW_PERIODS, samples)
        stated = None if self.noise_level == "auto" else self.noise_level / gather.unit
        if stated is None and geometry.is_uneven(gather.positions):
            stated = Spectrum.of(gather).noise  # across such traces, events are as scattered
        cells = geometry.cells(gather.positions, samples)
        shape = cells[0].max() + 1, cells[1].max() + 1, samples
        traces, frames = _frames(shape, domain, length, gather.origin, self.stages)
        shot = Shot.of(gather)
        gain = np.sqrt(shot.rise) if stated is None else np.float32(1)
        steady = replace(gather, samples=gather.samples / gain)
        if self.stages == 1:
            cube = np.zeros(shape, np.float32)
            cube[cells] = steady.samples
            ambient = np.zeros(shape[:2], np.float32)
            ambient[cells[0][gather.live], cells[1][gather.live]] = shot.ambient
            colour = Colour.of(gather, shot.ambient, frames[0].window_samples)
            cube, level = thresholded(cube, frames[0], ambient, colour, stated, self.strength)
            result = cube[cells]
        else:
            colour = Colour.of(gather, shot.ambient, measured)
            noise = Whitening(steady, shot, colour, cells, measured, stated, self.strength)
            noise.refine(partial(white.pilot, frame=frames[0]))
            last = partial(white.filtered, frames=frames, period=spectrum.period / gather.dt)
            result, level = noise.traces(last), noise.typical
        result *= gain
        result *= gather.live[:, None]

        chosen = window_size(traces, length * gather.dt)
        chosen["noise_rms"] = level * gather.unit
        return Outcome(filled(gather, result, Domain()) if fill else result, chosen, self.stages)


def _frames(
    shape: tuple[int, ...], domain: Domain, length: int, origin: tuple[int, int], stages: int
) -> tuple[int, list[WindowedFourier]]:
    """The traces across the middle window, and a frame for each shape of window."""
    # On a short spread the shot curves and weakens within a few traces.
    quarter = 4 * (shape[1] // 16)
    usual = min(_WINDOW_TRACES[1 + (shape[0] > 1)], max(quarter, _WINDOW_TRACES[2]))
    traces = 2 * max(shape[:2]) if domain.window == "none" else given(domain.window.traces, usual)
    shapes = _SHAPES if stages > 1 else _SHAPES[:1]
    sizes = [(x * traces, x * traces, t * length) for x, t in shapes]
    windows = [tuple(map(geometry.even_window, size, shape)) for size in sizes]
    return traces, [
        WindowedFourier(shape, each, n, origin=origin, mirrored=shape[0] == 1)
        for n, each in enumerate(windows)
    ]
