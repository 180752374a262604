"""How much later each shot is than its coherent part."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.products import dot

_DOUBT = 150  # times the unexplained power, which keeps noise from passing for a delay


@kernel
def lags_behind(changes: Array, pilots: Array, cells: Array) -> Array:
    """The small delay, in samples, that best gives each of the `changes` to `pilots`[`cells`]."""
    lags, slope = np.empty(len(changes)), np.zeros_like(changes[0])
    for x in range(len(changes)):
        pilot, own = pilots[cells[x]], changes[x]
        for t in range(len(pilot) - 2):
            slope[t + 1] = np.float32(0.5) * (pilot[t + 2] - pilot[t])
        lags[x] = -dot(own, slope) / (dot(slope, slope) + _DOUBT * dot(own, own) / len(own) + 1e-30)
    return lags
