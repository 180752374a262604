"""Random noise in one stage: a threshold in f-k windows, for noise that is steady in time."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.short_time import spectral_power
from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.denoising.ambient import within_ambient
from seisrobust.denoising.white import THRESHOLD
from seisrobust.kernels.smoothing import smooth

_QUIET = 0.3  # quantile of a trace's windows that stands for its noise
_ALIKE = 2.5  # times the usual trace's noise, within which a trace has its full weight
_FEW = 0.003  # share of the weight that may be lacking, without a second pass


def thresholded(
    cube: Array, frame: WindowedFourier, ambient: Array, stated: float | None, strength: float
) -> tuple[Array, float]:
    """The signal, and the RMS of the noise unless that is `stated`.

    `ambient` has the power of each trace when it is quiet. Traces that are dead, or noisier than
    most, are mixed with the signal that a first pass finds.
    """
    data, live = frame.spectra(cube), cube.any(axis=2).ravel()
    powers = smooth(spectral_power(data)[..., : frame.time_windows], 3, 0.5)
    levels = np.sort(powers)[..., int(_QUIET * frame.time_windows), None]
    levels = within_ambient(levels, ambient.ravel())[..., 0] + np.float32(1e-20)
    usual = np.median(levels[:, live], axis=1, keepdims=True)
    weights = (np.minimum(_ALIKE * usual / levels, 1) * live)[:, None, :, None]

    is_uneven = weights.mean() < 1 - _FEW
    if stated is None:
        noise = frame.noise_powers(data * np.sqrt(weights) if is_uneven else data)
        typical = np.median(ambient.ravel()[live], keepdims=True)
        noise = within_ambient(noise[:, None, None], typical).ravel()
    else:
        noise = np.full(len(data), stated**2)
    scaled = (strength * noise + 1e-12).astype(np.float32)
    if is_uneven:
        signal = frame.spectra(frame.gained(data * weights, threshold=THRESHOLD, noise=scaled))
        data = signal + weights * (data - signal)
    return frame.gained(data, threshold=THRESHOLD, noise=scaled), float(np.sqrt(noise.mean()))
