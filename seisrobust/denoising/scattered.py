"""Ground roll that follows no dispersion curve, by a Wiener filter in local f-k spectra.

Reflections have the same dips at all frequencies. The band above the ground roll shows those dips
in each patch, and so what shape their wavenumber spectrum has below. What is far over it is noise.
Frequencies here are in units of the top of the ground roll's band.
"""

import numpy as np

from seisrobust.arrays import Array, power
from seisrobust.core.fft import fast_length
from seisrobust.core.short_time import ShortTimeFourier, sine_taper

_TRACES, _PERIODS = 48, 12  # in a patch: more resolve dips, fewer follow curves
# The frequency up to which the reflections' dips are measured: higher meets more aliases.
_REACH = 2.5
_STEEPEST = 0.8  # periods a trace, of those dips: more is slower
# Periods a trace and frequency, for dips that are measured below too: more spares more reflections,
# and more roll.
_GENTLE, _MIDDLE = 0.2, 0.7
_SHARPNESS = 3  # power of the dip spectrum: more removes more, the weaker of two events too
# Times the reflections' expected power, that is left alone: less removes more roll, and more of
# them.
_MARGIN = 1.5
# Frequency under which reflections fade, as its fourth power: there dips are alike; lower leaves
# roll there.
_LOWEST = 0.14
# The filter begins at the first of each pair and is whole at the second.
# A share of a patch's power, that no reflection explains: less harms records with no roll.
_SHARE = 0.4, 0.7
_EXCESS = 2, 6  # that power, over the power of the band above: likewise
# Times their power above, that reflections may keep under such noise: more leaves more roll.
_RISE = 2
_TINY = np.float32(1e-20)
_BLUR = 0.7  # windows over which a power is averaged: more is steadier, and smears onsets
_FINENESS = 8  # dips that are measured for each trace of a patch: more are slower


def scattered(traces: Array, dt: float, top: float) -> Array:
    """The noise below `top` Hz, in traces that are in their order along a line."""
    frames = ShortTimeFourier(traces.shape[1], fast_length(round(_PERIODS / top / dt)))
    frequencies = (np.fft.rfftfreq(frames.window, dt) / top).astype(np.float32)
    low, reach = np.searchsorted(frequencies, [1, _REACH])
    cells = frames.analyse(traces, reach)
    size = min(_TRACES, len(traces) // 4 * 4)
    taper, hop = sine_taper(size)[:, None, None], size // 4
    padded = np.pad(cells, ((size - hop, size), (0, 0), (0, 0)))
    spans = [slice(first, first + size) for first in range(0, len(padded) - size, hop)]
    patches = np.stack([taper * padded[span] for span in spans])  # (patch, trace, time, frequency)

    spectra = np.fft.fft(patches[..., :low], 2 * size, axis=1)
    shape = _shape(patches, frequencies[:reach])
    above = _blurred(_summed(power(patches[..., low:])).mean(axis=3, keepdims=True), time=1)
    spectra *= _noise_share(power(spectra), shape, above + _TINY, frequencies[:low])

    noise = np.zeros_like(padded[..., :low])
    for span, patch in zip(spans, np.fft.ifft(spectra, axis=1)[:, :size], strict=True):
        noise[span] += taper * patch / 2
    noise = noise[size - hop : -size]
    # A patch spreads its noise over all its traces, though some hold less.
    found, held = (
        _blurred(power(each[None]), frequency=1)[0] for each in (noise, cells[..., :low])
    )
    return frames.synthesise(noise * np.sqrt(np.minimum(held / (found + _TINY), 1)))


def _shape(patches: Array, frequencies: Array) -> Array:
    """Of the reflections' wavenumber spectrum, at the ground roll's frequencies."""
    size, (middle, low) = patches.shape[1], np.searchsorted(frequencies, [_MIDDLE, 1])
    slopes = np.linspace(-_STEEPEST, _STEEPEST, _FINENESS * size + 1)
    delays = frequencies[:, None, None] * np.outer(slopes, np.arange(size))
    waves = np.exp(2j * np.pi * delays).astype(np.complex64)
    whitened = patches / np.sqrt(_summed(power(patches)) + _TINY)

    def dip_spectrum(band: range) -> Array:
        stacks = sum(power(waves[f].conj() @ whitened[..., f]) for f in band)
        return _blurred(np.asarray(stacks) / len(band), time=1)

    above = dip_spectrum(range(low, len(frequencies)))
    # Deep reflections may have lost the band above. No ground roll is as flat as they are.
    gentle = dip_spectrum(range(middle, low)) * (np.abs(slopes) < _GENTLE)[:, None]
    dips = np.maximum(_to_one(above), _to_one(np.maximum(above, gentle))) ** _SHARPNESS
    responses = power(np.fft.fft(sine_taper(size) * waves[:low], 2 * size))
    shape = np.einsum("fpk,wpt->wktf", responses, dips, optimize=True)
    return shape / (shape.mean(axis=1, keepdims=True) + _TINY)


def _noise_share(powers: Array, shape: Array, above: Array, frequencies: Array) -> Array:
    """Of each f-k coefficient. The reflections' level is the fit of `shape`."""
    powers = _blurred(powers, time=_BLUR, frequency=1) + _TINY
    level = _summed(shape**2 * powers) / (_summed(shape**3) + _TINY)
    level = level.clip(0, above * (frequencies / _LOWEST) ** 4)
    unexplained = _summed((powers - _MARGIN * level * shape).clip(0))
    share = _blurred(unexplained / _summed(powers), patch=1, time=1, frequency=1)
    excess = _blurred(unexplained / (powers.shape[1] * above), frequency=1)
    is_noisy = np.interp(share, _SHARE, (0, 1)) * np.interp(excess, _EXCESS, (0, 1))
    kept = _MARGIN * np.minimum(level, _RISE * above) * shape
    return is_noisy.astype(np.float32) * (1 - kept / powers).clip(0)


def _blurred(values: Array, patch: float = 0, time: float = 0, frequency: float = 0) -> Array:
    from scipy.ndimage import gaussian_filter  # slow to import

    return np.asarray(gaussian_filter(values, (patch, 0, time, frequency)[: values.ndim]))


def _to_one(values: Array) -> Array:
    return np.asarray(values / (values.max(axis=1, keepdims=True) + _TINY))


def _summed(values: Array) -> Array:
    return np.asarray(values.sum(axis=1, keepdims=True))
