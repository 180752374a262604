"""The filter for a (lines, traces, samples) cube whose noise is white and of unit power."""

from collections.abc import Sequence

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.kernels.smoothing import bell

THRESHOLD = 2.2  # times the noise power
_NEAR_TRACES, _NEAR_PERIODS = 4, 0.5  # deviations of the bell over which an event is rescaled
_DAMPING = 0.15  # of the noise power: a weaker result is not worth rescaling


def pilot(cube: Array, frame: WindowedFourier) -> Array:
    """The coefficients that stand out from the noise, shrunk."""
    return frame.gained(frame.spectra(cube), threshold=THRESHOLD)


def filtered(cube: Array, frames: Sequence[WindowedFourier], period: float) -> Array:
    """Half of the `frames` give a pilot, which sets Wiener gains in the others.

    `period` is in samples.
    """
    guide = np.mean([pilot(cube, frame) for frame in frames[::2]], axis=0)
    signals = [frame.gained(frame.spectra(cube), frame.spectra(guide)) for frame in frames[1::2]]
    return _undimmed(cube, np.mean(signals, axis=0), period)


def _undimmed(cube: Array, signal: Array, period: float) -> Array:
    """Gains dim weak events and outer traces. Scale those up until the residual is free of them."""
    axes = 1 + (len(cube) > 1)
    widths = (
        np.array([_NEAR_TRACES * (axes - 1), _NEAR_TRACES, _NEAR_PERIODS * period * axes]) / axes
    )
    left, kept = (bell(each * signal, widths) for each in (cube - signal, signal))
    chance = axes * np.sqrt(kept / np.float32(np.prod(2 * np.sqrt(np.pi) * widths[widths > 0])))
    return signal * (1 + np.clip((left - chance) / (kept + np.float32(_DAMPING)), 0, 2))
