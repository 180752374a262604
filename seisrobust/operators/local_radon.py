"""Local Radon: overlapping spatial panels that together explain one gather."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.operators.base import Diagonal, Operator, Sampling
from seisrobust.operators.fourier_radon import FourierRadon, linear_delays


class LocalRadon(Operator):
    """d = Σ_k w_k(x) R_k m_k: a linear Radon about each centre, faded into its neighbours.

    The weights sum to one. The model is the panels' τ-p planes, one below the other.
    """

    def __init__(
        self,
        positions: Array,
        centres: Array,
        slownesses: Array,
        samples: int,
        dt: float,
        band: tuple[float, float] = (0, np.inf),
        margin: int = 0,
    ) -> None:
        self.model_shape = (len(centres) * len(slownesses), samples + 2 * margin)
        self.data_shape = (len(positions), samples)
        self._panels: list[tuple[slice, Sampling, Operator]] = []
        for k, centre in enumerate(centres):
            weights = np.sin(np.interp(positions, centres, centres == centre) * np.pi / 2) ** 2
            if (inside := weights > 0).any():
                delays = linear_delays(positions[inside] - centre, slownesses)
                taper = Diagonal(np.repeat(weights[inside, None], samples, axis=1))
                radon = taper @ FourierRadon(delays, samples, dt, band, margin)
                rows = slice(k * len(slownesses), (k + 1) * len(slownesses))
                self._panels.append((rows, Sampling(inside, samples), radon))

    def forward(self, model: Array) -> Array:
        data = np.zeros(self.data_shape, np.float32)
        for rows, sampling, radon in self._panels:
            data += sampling.adjoint(radon.forward(model[rows]))
        return data

    def adjoint(self, data: Array) -> Array:
        model = np.zeros(self.model_shape, np.float32)
        for rows, sampling, radon in self._panels:
            model[rows] = radon.adjoint(sampling.forward(data))
        return model

    def restrict(self, chosen: Mask, exact: bool = True) -> Operator:
        """Costs in proportion to the rows of the model that hold anything chosen."""
        subset = object.__new__(LocalRadon)
        subset.model_shape, subset.data_shape = (int(chosen.sum()),), self.data_shape
        subset._panels = []
        for rows, sampling, radon in self._panels:
            if count := int(chosen[rows].sum()):
                first = int(chosen[: rows.start].sum())
                subset._panels.append(
                    (slice(first, first + count), sampling, radon.restrict(chosen[rows], exact))
                )
        return subset
