"""Local Radon: overlapping spatial panels that together explain one gather."""

import numpy as np

from seisrobust.arrays import Array, Mask
from seisrobust.errors import InputError
from seisrobust.operators.arguments import finite
from seisrobust.operators.base import Diagonal, Operator, Sampling, as_data, as_model
from seisrobust.operators.fourier_radon import FourierRadon, linear_delays


class LocalRadon(Operator):
    """d = Σ_k w_k(x) R_k m_k: a linear Radon about each centre, faded into its neighbours.

    The weights w sum to one. The model is the panels' τ-p planes, one below the other, as
    (centres × slownesses, samples + 2 margin). The data is (traces, samples).

    Args:
        positions: x of each trace, as (traces,).
        centres: x of each panel's middle, in rising order.
        slownesses: Those of every panel, in seconds for each unit of x.
        samples: The length of a trace.
        dt: The sample interval, in seconds.
        band: The lowest and highest frequency that is kept, in hertz.
        margin: Samples by which the τ axis reaches past each end of the traces.

    Reference:
        The greedy least-squares paper, in docs/papers.md.

    Example:
        >>> x = np.array([0, 100, 200, 300])
        >>> radon = sr.LocalRadon(x, np.array([0, 300]), np.array([4e-4]), 100, 0.004)
        >>> model = np.zeros(radon.model_shape, np.float32)
        >>> model[0, 30] = 1  # in the first panel, which fades out towards the second
        >>> (radon @ model)[:2].argmax(axis=1).tolist()
        [30, 40]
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
        positions, centres = finite(positions, "positions", 1), finite(centres, "centres", 1)
        slownesses = finite(slownesses, "slownesses", 1)
        if (np.diff(centres) <= 0).any():
            raise InputError("centres must be in rising order")
        self.model_shape = (len(centres) * len(slownesses), samples + 2 * margin)
        self.data_shape = (len(positions), samples)
        self._panels: list[tuple[slice, Sampling, Operator]] = []
        for k, centre in enumerate(centres):
            weights = np.sin(np.interp(positions, centres, centres == centre) * np.pi / 2) ** 2
            if (inside := weights > 0).any():
                delays = linear_delays(positions[inside] - centre, slownesses)
                taper = Diagonal(np.repeat(weights[inside, None].astype("f4"), samples, axis=1))
                radon = taper @ FourierRadon(delays, samples, dt, band, margin)
                rows = slice(k * len(slownesses), (k + 1) * len(slownesses))
                self._panels.append((rows, Sampling(inside, samples), radon))

    def forward(self, model: Array) -> Array:
        model, data = as_model(self, model), np.zeros(self.data_shape, np.float32)
        for rows, sampling, radon in self._panels:
            data += sampling.adjoint(radon.forward(model[rows]))
        return data

    def adjoint(self, data: Array) -> Array:
        data, model = as_data(self, data), np.zeros(self.model_shape, np.float32)
        for rows, sampling, radon in self._panels:
            model[rows] = radon.adjoint(sampling.forward(data))
        return model

    def restrict(self, chosen: Mask, exact: bool = True) -> Operator:
        """Costs in proportion to the rows of the model that hold anything chosen."""
        subset, chosen = object.__new__(LocalRadon), as_model(self, chosen)
        subset.model_shape, subset.data_shape = (int(chosen.sum()),), self.data_shape
        subset._panels = []
        for rows, sampling, radon in self._panels:
            if count := int(chosen[rows].sum()):
                first = int(chosen[: rows.start].sum())
                subset._panels.append(
                    (slice(first, first + count), sampling, radon.restrict(chosen[rows], exact))
                )
        return subset
