"""Samples moved by any fraction of the interval, in time, through a short windowed sinc."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.resampling import SINC_REACH, SINC_STEPS, SINC_TAPS
from seisrobust.kernels.jit import kernel
from seisrobust.operators.base import Operator, as_data, as_model


class Shifts(Operator):
    """d(t, x) = Σ m δ(t − τ − delay[row, x]), for a list of coefficients at (row, τ) in samples.

    It costs in proportion to their number, and is good to 0.5% up to 0.6 of Nyquist.
    """

    def __init__(self, delays: Array, rows: Array, taus: Array, samples: int) -> None:
        whole = np.floor(delays.T)
        self._steps = np.ascontiguousarray(np.round((delays.T - whole) * SINC_STEPS), np.int32)
        self._firsts = np.ascontiguousarray(whole + SINC_REACH + 1, np.int32)
        self._places = rows.astype(np.int32), taus.astype(np.int32)
        self.model_shape, self.data_shape = rows.shape, (delays.shape[1], samples)

    def forward(self, model: Array) -> Array:
        padded = np.zeros((self.data_shape[0], self.data_shape[1] + 4 * SINC_REACH), np.float32)
        _spread(
            as_model(self, model).astype(np.float32),
            *self._places,
            self._firsts,
            self._steps,
            SINC_TAPS,
            padded,
        )
        return padded[:, 2 * SINC_REACH : -2 * SINC_REACH]

    def adjoint(self, data: Array) -> Array:
        model = np.zeros(self.model_shape, np.float32)
        padded = np.pad(
            as_data(self, data).astype(np.float32), ((0, 0), (2 * SINC_REACH, 2 * SINC_REACH))
        )
        _stack(padded, *self._places, self._firsts, self._steps, SINC_TAPS, model)
        return model


@kernel
def _spread(
    model: Array, rows: Array, taus: Array, firsts: Array, steps: Array, taps: Array, data: Array
) -> None:
    for x in range(len(data)):
        for k in range(len(model)):
            first, step, value = (
                firsts[x, rows[k]] + taus[k],
                np.uint32(steps[x, rows[k]]),
                model[k],
            )
            if 0 <= first <= data.shape[1] - 2 * SINC_REACH:
                for n in range(2 * SINC_REACH):
                    data[x, np.uint32(first + n)] += value * taps[step, n]


@kernel
def _stack(
    data: Array, rows: Array, taus: Array, firsts: Array, steps: Array, taps: Array, model: Array
) -> None:
    for x in range(len(data)):
        for k in range(len(model)):
            first, step, total = (
                firsts[x, rows[k]] + taus[k],
                np.uint32(steps[x, rows[k]]),
                np.float32(0),
            )
            if 0 <= first <= data.shape[1] - 2 * SINC_REACH:
                for n in range(2 * SINC_REACH):
                    total += data[x, np.uint32(first + n)] * taps[step, n]
            model[k] += total
