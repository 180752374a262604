"""Random noise in one stage: a threshold in f-k windows, for noise that is steady in time."""

import numpy as np

from seisrobust.arrays import Array, Mask, lower_median, not_silent
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.denoising.ambient import within_ambient
from seisrobust.denoising.colour import Colour
from seisrobust.denoising.white import THRESHOLD
from seisrobust.kernels.smoothing import smooth

_QUIET = 0.3  # quantile of a trace's windows that stands for its noise
_ALIKE = 2.5  # times the usual trace's noise, within which a trace has its full weight
_OWN = 3  # times its ambient noise, above which a trace's mean power is signal
_POOLED = 3  # frequencies that share a weight
_FEW = 0.003  # share of the weight that may be lacking, without a second pass


def thresholded(
    cube: Array,
    frame: WindowedFourier,
    ambient: Array,
    colour: Colour,
    stated: float | None,
    strength: float,
) -> tuple[Array, float]:
    """The signal, and the RMS of the noise unless that is `stated`.

    `ambient` has the power of each trace when it is quiet. Traces that are dead, or noisier than
    most, are mixed with the signal that a first pass finds.
    """
    data = frame.spectra(cube)
    live = not_silent(cube).ravel()
    weights = _weights(data, frame.time_windows, ambient.ravel(), live)

    is_uneven = weights.mean() < 1 - _FEW
    if stated is None:
        noise = frame.noise_powers(data * np.sqrt(weights) if is_uneven else data)
        noise = np.minimum(noise, colour.most_within(noise))
        typical = np.median(ambient.ravel()[live], keepdims=True)
        noise = within_ambient(noise[:, None, None], typical).ravel()
    else:
        noise = np.full(len(data), stated**2)
    scaled = (strength * noise + 1e-12).astype(np.float32)
    if is_uneven:
        signal = frame.spectra(frame.gained(data * weights, threshold=THRESHOLD, noise=scaled))
        data = signal + weights * (data - signal)
    return frame.gained(data, threshold=THRESHOLD, noise=scaled), float(np.sqrt(noise.mean()))


def _weights(data: Array, windows: int, ambient: Array, live: Mask) -> Array:
    """For each coefficient: less than one where a trace is noisier than most, and mostly noise."""
    firsts = range(0, len(data), _POOLED)
    bands = [data[first : first + _POOLED] for first in firsts]
    pooled = np.array([np.einsum("fcxw,fcxw->xw", each, each) / len(each) for each in bands])
    pooled = smooth(pooled[..., :windows], 1, 0.5)
    heard = np.where(pooled > 0, pooled, np.inf)  # a mute is no lull in the noise
    levels = np.sort(heard)[..., int(_QUIET * pooled.shape[2]), None]
    levels = within_ambient(levels, ambient)[..., 0] + np.float32(1e-20)
    usual = lower_median(levels[:, live])[:, None]
    mean_power = pooled.mean(axis=(0, 2)) + np.float32(1e-20)
    signal_share = 1 - _OWN * ambient / mean_power
    weights = np.clip(_ALIKE * usual / levels, signal_share, 1) * live
    return np.asarray(weights[np.arange(len(data)) // _POOLED, None, :, None])
