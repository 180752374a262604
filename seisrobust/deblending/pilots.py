"""How much stronger, and how much later, each shot is than its coherent part."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.kernels.jit import kernel
from seisrobust.kernels.products import dot

_DOUBT = 150  # times the unexplained power: more keeps noise from passing for a variation


def against(changes: Array, pilots: Array, cells: Array) -> tuple[Array, Array]:
    """The gain and the small delay, in samples, that best give each change of `pilots`[`cells`]."""
    along, pilot, late, slope, misfit = _products(changes, pilots, cells).T
    doubt = _DOUBT * misfit / changes.shape[1] + 1e-30
    return 1 + along / (pilot + doubt), -late / (slope + doubt)


@kernel
def _products(changes: Array, pilots: Array, cells: Array) -> Array:
    products, slope = np.empty((len(changes), 5)), np.zeros_like(changes[0])
    for x in range(len(changes)):
        pilot, own = pilots[cells[x]], changes[x]
        for t in range(len(pilot) - 2):
            slope[t + 1] = np.float32(0.5) * (pilot[t + 2] - pilot[t])
        products[x, 0], products[x, 1] = dot(own, pilot), dot(pilot, pilot)
        products[x, 2], products[x, 3] = dot(own, slope), dot(slope, slope)
        products[x, 4] = dot(own, own)
    return products
