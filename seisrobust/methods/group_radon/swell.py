"""Swell over a stretch of channels, where no neighbour is quiet enough to outvote it.

The band above the swell tells how loud the signal is and how it dips. Plane waves of those dips,
fitted through the quieter traces and times, keep the low frequencies that lie under the noise.
"""

import numpy as np

from seisrobust.arrays import Array, Mask, spans
from seisrobust.estimates.dips import agreement
from seisrobust.methods.group_radon.fits import known_noise
from seisrobust.operators.fft import fast_length
from seisrobust.operators.short_time import BandSpectra, spectral_power
from seisrobust.operators.smoothing import ranked_among, smooth

_SECONDS = 0.5  # in a window: resolves the swell's upper edge, and still follows its bursts
_TOP, _ABOVE = 24, (16, 36)  # Hz: the most that swell reaches, and the band that guides the fit
_STEEPEST = 0.02  # seconds a trace: at these frequencies, little signal dips more
_STRETCH = 7  # traces, all but one of which must be noisy: fewer are for the search for bursts
_LOUD = 3  # times the power above it, that marks swell: less would take bass-heavy signal
_LAG, _COHERENT = 3, 0.55  # traces apart, and the coherence over them that marks a wave
_MARGIN = 1.5  # times the expected signal, beyond which power is noise
_BEYOND = 6  # times the expected signal, through which a patch carries on
_CLEAR = 0.1  # share of the signal that must lie outside the swell, to give its spectrum


def swell(traces: Array, positions: Array, dt: float) -> Array | None:
    """The swell in live traces along a line, at positions counted in traces; None if none."""
    count, samples = traces.shape
    if count < 2 * _STRETCH or samples * dt < 2 * _SECONDS or 0.5 / dt < _ABOVE[1]:
        return None
    spectra = BandSpectra(samples, fast_length(round(0.95 * _SECONDS / dt)), dt, (0, _ABOVE[1]))
    data, hertz = spectra.analyse(traces), spectra.hertz[:, None, None]
    around = spans(count, _STRETCH)
    own = smooth(spectral_power(data), 3, 0.5)
    typical = ranked_among(own, around, _STRETCH // 2)
    above = np.median(typical[spectra.hertz >= _ABOVE[0]], axis=0) + np.float32(1e-20)
    low = spectra.hertz < _ABOVE[0]
    quietest = ranked_among(own[low].max(axis=0)[None], around, 1)[0]
    loud = quietest > _LOUD * typical[~low].max(axis=0)
    if not loud.any():
        return None
    # Whatever the dip, since aliased ground roll is a wave too.
    coherence = np.abs(agreement(data[low], own[low], _LAG, 2 * _STRETCH - 1))
    found = loud & ((coherence * typical[low]).sum(axis=0) < _COHERENT * typical[low].sum(axis=0))
    found = ranked_among(found[None].astype(np.float32), around, 2)[0] > 0
    found[:, 1:-1] &= found[:, :-2] | found[:, 2:]  # swell lasts, and an arrival does not
    if not found.any():
        return None

    # The edges of a patch are too faint to prove, and still louder than the signal.
    near = _spread(found, np.ones((count, found.shape[1]), bool), 2)
    near = _spread(near, typical[low].max(axis=0) > above, 3 * _STRETCH)
    shape = np.minimum((hertz / _ABOVE[0]) ** 2 + 1e-3, 1)
    if (clear := (above * ~near).sum()) > _CLEAR * above.sum():
        shape = np.minimum((typical * ~near).sum(axis=(1, 2), keepdims=True) / clear, 2 * shape)
    expected = (above * shape).astype(np.float32)
    near = _spread(near, (typical > _BEYOND * expected)[low].any(axis=0), _STRETCH)
    power = own[:, spans(count, 3)].mean(axis=2) / 2 + own / 2
    noise = np.maximum(power - _MARGIN * expected, 0) * near
    # Upwards from its peak, swell only fades.
    fading = np.minimum.accumulate(np.where(hertz < 10, np.inf, noise).astype(np.float32))
    noise = np.minimum(noise, fading) * (hertz < _TOP)
    signal = np.where(noise > 0, expected, np.minimum(power, _LOUD**2 * above))

    return known_noise(spectra, data, positions, signal, noise, _STEEPEST)


def _spread(found: Mask, allowed: Mask, steps: int) -> Mask:
    """`found` grown through the `allowed` cells, a trace or a window at a step."""
    for _ in range(steps):
        padded = np.pad(found, 1)
        beside = padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
        found = found | beside & allowed
    return found
