"""Events that are plane across a whole gather, by a pursuit: all its traces then stack in each.

It is the group pursuit of Li and Liu (2024), with a least-squares fit.
"""

import numpy as np

from seisrobust.arrays import Array, energy
from seisrobust.core.averages import local_power
from seisrobust.core.beams import CHANCE, Beams, fitted, turned
from seisrobust.core.fft import fast_length
from seisrobust.core.gather import Gather
from seisrobust.core.spectrum import Spectrum

# A share of the signal that is left, that each event must explain.
_WORTH = 0.06
_TRACES_EACH = 25  # live traces for each event, at least
_EXPLAINED = 1e-4  # share of the energy that is not worth pursuing
_HIDDEN = 0.1  # of the noise's power, that signal may have unseen in the spectrum
# Times the power of the noise in a stack, under which a time holds no event.
_ABOVE = 1.5
_PADDING = 8  # periods, so that moveouts do not wrap around
# A share of the noise, and of the events, that may stay unexplained.
_LEFT = 0.1


def straight_events(gather: Gather, spectrum: Spectrum, band: tuple[float, float]) -> Array | None:
    """Their sum at every trace, if they leave nothing coherent."""
    traces, positions = gather.samples[gather.live], gather.positions[gather.live]
    length = fast_length(traces.shape[1] + round(_PADDING * spectrum.period / gather.dt))
    slownesses = _pursued(Beams(positions, length, spectrum), traces, spectrum.noise)
    if slownesses is None:
        return None
    hertz, white = np.fft.rfftfreq(length, gather.dt), spectrum.noise**2
    bins = range(*np.searchsorted(hertz, band).clip(1))
    angles = (-2 * np.pi * slownesses @ (gather.positions - positions.mean(axis=0)).T).astype("f4")
    signal = np.interp(hertz, spectrum.hertz, spectrum.signal + _HIDDEN * white) / len(slownesses)
    spectra, events = np.fft.rfft(traces, length).T, np.zeros((len(slownesses), len(hertz)), "c8")
    for f in bins:
        waves = turned(hertz[f] * angles[None, :, gather.live])
        events[:, f] = fitted(spectra[None, [f]], waves, white / signal[f])[0, 0]

    # An event is brief, and the noise that stacks with it is not.
    pulses = np.fft.irfft(events, length)
    level = local_power(pulses, round(spectrum.period / gather.dt)) + np.float32(1e-20)
    events = np.fft.rfft(pulses * (1 - _ABOVE * white / len(traces) / level).clip(0))
    result = np.zeros((len(hertz), len(gather.live)), np.complex64)
    for f in bins:
        result[f] = events[:, f] @ turned(hertz[f] * angles)
    return np.fft.irfft(result.T, length)[:, : traces.shape[1]]


def _pursued(beams: Beams, traces: Array, noise: float) -> Array | None:
    """Add the strongest slowness, refit them all, and repeat until only noise is left."""
    data = residual = beams.spectra(traces)
    slownesses, white = list[Array](), (1 + _LEFT) * noise**2 * traces.shape[1] * data.size
    while len(slownesses) < len(traces) // _TRACES_EACH:
        more, rest = beams.refined(data, np.array([*slownesses, beams.strongest(residual)]))
        left = energy(residual)
        gain = left - energy(rest)
        if gain < max(CHANCE * left / len(traces), _EXPLAINED * energy(data)):
            is_all = slownesses and left < white + _LEFT * (energy(data) - left)
            return np.array(slownesses) if is_all else None
        if gain < _WORTH * (left - white):
            break
        slownesses, residual = list(more), rest
    return None
