"""What is added to the papers: their model is a few plane waves, and a field gather is far more.

Before the solve, bursts are clipped. After it, the input keeps as much of its misfit as the signal
accounts for, and loses the rest, which is the noise that the robust misfit found.
"""

import numpy as np

from seisrobust.arrays import Array, ramp
from seisrobust.core import geometry
from seisrobust.core.gather import Gather
from seisrobust.core.short_time import BandSpectra, spectral_power
from seisrobust.core.spectrum import Spectrum
from seisrobust.core.windows import WindowSize
from seisrobust.kernels.ranks import ranked_among
from seisrobust.kernels.smoothing import smooth

_PERIODS, _NEIGHBOURS, _QUIET = 10, 11, 1  # in a window; and traces, with the rank of a quiet one
_AVERAGE = 3, 0.5  # frequencies, and the weight of adjacent windows, in a power
CLIP = 6.0  # times the quiet neighbours' power, that the solver sees of a trace
_STEEP = 0.9  # exponent of the gain: a half would leave the very power that is allowed
# Misfit is signal up to these multiples of the quiet neighbours' misfit, and of the model's power.
_OF_QUIET, _OF_MODEL = 4, 12
_UNDER_NOISE = 0.2  # of the model's power, the most that is signal at a noisy frequency
_FITTED = 0.6  # of the quiet neighbours' misfit: the power of the noise that the model took in
# Shares of the model's power at a frequency, over the whole gather. Through the second pair, the
# misfit beyond the quiet one makes it noisy. Through the first, even the quiet one becomes noise.
_EVERYWHERE, _NOISY = (0.09, 0.18), (0.35, 0.7)


class _Cells:
    """Short-time spectra of a gather's live traces."""

    def __init__(self, gather: Gather, spectrum: Spectrum) -> None:
        self._live, samples = gather.live, gather.samples.shape[1]
        length = spectrum.window_samples(WindowSize(), _PERIODS, samples)
        self._spectra = BandSpectra(samples, length, gather.dt, mirrored=True)
        positions = gather.positions[gather.live] / geometry.spacings(gather.positions)
        self._around = geometry.neighbours(positions, gather.live[gather.live], _NEIGHBOURS)

    def of(self, traces: Array) -> tuple[Array, Array]:
        """The spectra, and their local power."""
        data = self._spectra.analyse(traces[self._live])
        return data, smooth(spectral_power(data), *_AVERAGE) + np.float32(1e-20)

    def quiet(self, power: Array) -> Array:
        return ranked_among(power, self._around, _QUIET)

    def limited(self, data: Array, power: Array, allowed: Array) -> Array:
        traces = np.zeros((len(self._live), self._spectra.samples), np.float32)
        gains = np.minimum(allowed / power, 1) ** _STEEP
        traces[self._live] = self._spectra.synthesise(data * gains[:, None])
        return traces


def clipped(gather: Gather, most: float) -> Array:
    """Its traces, with nowhere over `most` times the power of their quiet neighbours."""
    cells = _Cells(gather, Spectrum.of(gather))
    data, power = cells.of(gather.samples)
    return cells.limited(data, power, most * cells.quiet(power)) * gather.recorded


def cleaned(gather: Gather, model: Array) -> Array:
    """The traces of a `model`, with the part of their misfit that is signal."""
    cells = _Cells(gather, Spectrum.of(gather))
    misfit, power = cells.of((gather.samples - model) * gather.recorded)
    fitted, signal = cells.of(model)
    quiet = cells.quiet(power)
    steady, bursts = (
        each.sum(axis=(1, 2), keepdims=True) / signal.sum(axis=(1, 2), keepdims=True)
        for each in (quiet, np.maximum(power - quiet, 0))
    )
    # Noise that is on all traces hides its bursts, since no neighbour is quiet.
    hidden = ramp(quiet.sum() / signal.sum(), *_EVERYWHERE)
    noisy = ramp(bursts + hidden * steady, *_NOISY)
    allowed = _OF_QUIET * quiet * (1 - noisy * ramp(steady, *_EVERYWHERE)) ** 2
    allowed += noisy * np.minimum(_UNDER_NOISE * signal - allowed, 0)
    allowed += _OF_MODEL * signal * (1 - noisy) ** 2
    # With no quiet trace to hold it, the model takes in some of that noise.
    model = model - cells.limited(fitted, signal, _FITTED * hidden * quiet)
    return model + cells.limited(misfit, power, allowed)
