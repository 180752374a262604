"""Which plane waves a gather needs: how steep, and how finely sampled."""

import numpy as np

from seisrobust.arrays import Array, grid, remembered
from seisrobust.operators.panels import Panel, PlaneWaves
from seisrobust.processes.spectrum import coarsely
from seisrobust.solvers.group_radon import spectral_power

_SCOUTING_PANELS = 8


def slowness_counts(ranges: Array, aperture: Array, period: float, count: int | str) -> list[int]:
    """Adjacent slownesses differ by a fraction of a period across a panel."""
    if isinstance(count, int):
        return [count] * len(ranges)
    fraction, most = (0.33, 161) if len(ranges) == 1 else (0.45, 25)
    needed = np.ptp(ranges, axis=1) * aperture / (fraction * period)
    return [int(min(max(each, 4), most)) | 1 for each in needed]


@remembered(4)
def waves_for(hertz: Array, ranges: Array, counts: list[int]) -> PlaneWaves:
    return PlaneWaves(hertz, grid(ranges, counts))


def steepest(
    hertz: Array,
    positions: Array,
    panels: list[Panel],
    data: Array,
    trust: Array,
    period: float,
    aperture: Array,
) -> Array:
    """Along each axis, a slowness that bounds the coherent events of some panels."""
    dimensions = positions.shape[1]
    widest = np.full(dimensions, period * (1.5 if dimensions == 1 else 0.75))
    ranges = np.column_stack([-widest, widest])
    waves = waves_for(hertz, ranges, slowness_counts(ranges, aperture, period, "auto"))
    power = spectral_power(data) + np.float32(1e-30)
    # Half-whitened, so that neither one frequency's aliases nor one loud trace can win.
    balanced = data * (trust / np.sqrt(np.sqrt(power)))[:, None]
    dips, weights = [], []
    for panel in panels[:: 1 + len(panels) // _SCOUTING_PANELS] + panels[-1:]:
        traces, count = balanced[:, :, panel.sources], len(panel.sources)
        stack = waves.stack(positions[panel.sources] - positions[panel.sources[0]], traces)
        beams = np.einsum("fpw,fpw->pw", stack, stack).reshape(stack.shape[1], 2, -1).sum(axis=1)
        energy = (traces**2).sum(axis=(0, 1, 2)) + 1e-30
        coherence = (beams.max(axis=0) / energy - 1) / max(count - 1, 1)
        dips.append(np.abs(waves.slownesses[beams.argmax(axis=0)]))
        weights.append(np.sqrt(energy) * np.maximum(coherence - 0.25, 1e-9))
    bound = np.quantile(
        np.concatenate(dips), 0.98, axis=0, weights=np.concatenate(weights), method="inverted_cdf"
    )
    return coarsely(np.minimum(1.25 * bound + 1.5 * period / aperture, 1.25 * widest))
