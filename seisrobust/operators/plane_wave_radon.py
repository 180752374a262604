"""Linear Radon in short time windows: the operator of the default methods."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.core.plane_waves import PlaneWaves
from seisrobust.core.short_time import BandSpectra
from seisrobust.errors import InputError
from seisrobust.operators.arguments import check_time_axis, finite
from seisrobust.operators.base import Operator, as_data, as_model

_SHORTEST = 8  # samples in a window


class PlaneWaveRadon(Operator):
    """D(f, x, w) = Σ_p m(f, p, w) exp(−2πi f p x), in each of many time windows w.

    The windows are tapered, and overlap by half. The model is complex, as (frequencies, slownesses,
    windows), and the data is (traces, samples). The attribute `hertz` holds the frequencies.
    `solvers.group_irls` inverts it as the default methods do.

    Args:
        positions: x of each trace, as (traces,). A window's times are those at x = 0, so put that
            near the middle. Take so few traces that events are straight across them: about 13.
        slownesses: p in seconds for each unit of x, as (slownesses,), evenly spaced.
        samples: The length of a trace.
        dt: The sample interval, in seconds.
        window: The length of a window, in seconds, which is rounded up to a power of two samples.
            It should hold five periods or more, and the steepest event's moveout.

    Example:
        >>> x = 10.0 * np.arange(-6, 7)
        >>> radon = sr.PlaneWaveRadon(x, np.linspace(-5e-4, 5e-4, 11), 200, 0.004, window=0.2)
        >>> gather = np.sinc(50 * (0.004 * np.arange(200) - 0.4 - 3e-4 * x[:, None]))
        >>> energy = (np.abs(radon.H @ gather) ** 2).sum(axis=(0, 2))
        >>> int(energy.argmax())  # the slowness 3e-4
        8
    """

    def __init__(
        self, positions: Array, slownesses: Array, samples: int, dt: float, window: float
    ) -> None:
        self.positions = finite(positions, "positions", 1)[:, None]
        grid = finite(slownesses, "slownesses", 1)
        if not np.allclose(grid, np.linspace(grid[0], grid[-1], len(grid)), 0, 1e-6 * np.ptp(grid)):
            raise InputError("slownesses must be evenly spaced")
        check_time_axis(samples, dt)
        if not _SHORTEST * dt <= window < np.inf:
            raise InputError(f"window must be {_SHORTEST} samples or more, not {window} s")
        length = 2 ** int(np.ceil(np.log2(window / dt) - 1e-9))
        # Zero and Nyquist's frequency are real, so no plane wave can delay them.
        band = 0.5 / (length * dt), (length / 2 - 1.5) / (length * dt)
        self.spectra = BandSpectra(samples, length, dt, band)
        self.hertz = self.spectra.hertz
        self.waves = PlaneWaves(self.hertz, grid[:, None])
        self.model_shape = len(self.hertz), len(grid), self.spectra.windows
        self.data_shape = len(self.positions), samples

    def forward(self, model: Array) -> Array:
        model = as_model(self, model)
        parts = np.stack([model.real, model.imag], axis=1).astype(np.float32)
        return self.spectra.synthesise(self.waves.spread(self.positions, parts))

    def adjoint(self, data: Array) -> Array:
        parts = self.waves.stack(self.positions, self.spectra.analyse(as_data(self, data)))
        return parts[:, 0] + np.complex64(1j) * parts[:, 1]
