"""The power of noise that is incoherent from trace to trace.

`Spectrum.noise` is the other estimate: of white noise, from the frequencies that hold no signal.
"""

import numpy as np

from seisrobust.arrays import Array


def across_wavenumbers(powers: Array) -> Array:
    """From f-k `powers` as (wavenumber, time window, frequency), for each window and frequency.

    Signal gathers at a few wavenumbers, so the lower quartile over all of them is noise, whose
    power is exponentially distributed. Muted windows do not count.
    """
    ranked = np.sort(np.moveaxis(powers, 0, -1).copy())
    muted = (ranked == 0).sum(axis=-1, keepdims=True)
    quartile = (muted + (len(powers) - muted) // 4).clip(max=len(powers) - 1)
    return np.take_along_axis(ranked, quartile, -1)[..., 0] / np.float32(np.log(4 / 3))
