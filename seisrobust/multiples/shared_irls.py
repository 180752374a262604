"""High-resolution Radon demultiple, by IRLS whose weights are shared along time.

The solver is that of Ibrahim and Sacchi (2014). But a recorded event is no spike in τ. Each
coefficient counts as large as the envelope around it, and more so if its moveout holds events at
other times too, as primaries and trains of multiples do.
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from seisrobust import solvers
from seisrobust.arrays import Array, energy, power
from seisrobust.core.gather import Gather
from seisrobust.core.resampling import at_rate, decimated
from seisrobust.core.spectrum import Spectrum
from seisrobust.inversion.method import Fit
from seisrobust.inversion.papers import Irls
from seisrobust.kernels.smoothing import smooth
from seisrobust.method import Domain
from seisrobust.operators.base import Diagonal, Operator
from seisrobust.operators.kinds.base import Detail, Scan
from seisrobust.operators.kinds.radon import Shifting
from seisrobust.operators.kinds.table import RADONS
from seisrobust.operators.wavelet import Convolution
from seisrobust.sections import Auto, Count, NonNegative, given
from seisrobust.solvers.irls import Misfit
from seisrobust.solvers.solution import Solution

# Periods: of one event, and of the times that share a moveout.
_ENVELOPE, _SHARED = 0.68, 48
_FAR_SHARE = 0.4  # of the weight, that comes from other times
# Iterations that each early round adds.
_RAMP = 3
_DAMPING = 0.42  # times the residual, that damps the model at a trade-off of 1
# Low frequencies and near offsets say little of moveout, and would take most of the iterations.
# Powers of the frequency and of the offset squared.
_WHITENING, _BY_OFFSET = 0.4, 0.12
# The first fit's sampling, and the share of the energy that it must leave for there to be no finer
# one.
_COARSE, _CLOSE = Detail(1e-3, 0.37), 0.004
# Samples, of which enough are kept for so many times the band.
_OF_EVERY, _HEADROOM = 16, 1.1
_FEWEST_SAMPLES = 64  # that are worth decimating to
# The least share of the far offset squared, and of the mean frequency, that is weighed.
_NEAREST, _LOWEST = 0.05, 0.1
_REACH, _DESIGNED = 12, 64  # samples to each side of that filter, and in its design


class SharedIrls(Irls, frozen=True, tag="shared-irls"):
    p: Misfit = 2
    prune: Annotated[float, Meta(ge=0, lt=1)] | Auto = 0
    rounds: Count = 4
    tolerance: NonNegative = 0.003

    transforms: ClassVar = RADONS
    why: ClassVar = "it shares weights along the τ axis of a Radon model"

    @property
    def takes_batches(self) -> bool:
        return False

    def draft(self, command: str) -> dict[str, object]:
        return super().draft(command) | {"solver.rounds": 3}

    def fit(
        self,
        window: Gather,
        spectrum: Spectrum,
        domain: Domain,
        anchored: bool = False,
        detail: Detail | None = None,
    ) -> Fit:
        """Coarsely first: few recorded gathers fit so well that the sampling limits them."""
        live, top = window.take(window.live), spectrum.band(domain.band, _COARSE.out_of_band)[1]
        samples = window.samples.shape[1]
        share = max(_HEADROOM * 2 * top * window.dt, _FEWEST_SAMPLES / samples)
        kept = int(np.ceil(_OF_EVERY * share))
        # A panel keeps the data's own samples, and kinds that work in time need them all.
        if anchored or not issubclass(domain.kind, Shifting) or kept >= _OF_EVERY - 1:
            coarse = super().fit(window, spectrum, domain, anchored, _COARSE)
        else:
            fewer = decimated(window, _OF_EVERY, kept)
            restore = partial(at_rate, old=kept, new=_OF_EVERY, samples=samples)
            coarse = super().fit(fewer, spectrum, domain, False, _COARSE)._replace(restore=restore)
        misfit = energy((live.samples - coarse.predict(live.positions)) * live.recorded)
        if misfit > _CLOSE * energy(live.samples):
            return coarse
        return super().fit(window, spectrum, domain, anchored, detail)

    def search(
        self, scan: Scan, transform: Callable[[Array], Operator], rows: Array, data: Array
    ) -> tuple[Array, Solution]:
        period = scan.spectrum.period / scan.window.dt
        whiten = _whitening(scan.window.positions[scan.window.live], period, data.shape)
        data = whiten.forward(data)
        damping = given(self.trade_off, 1) * _DAMPING * len(data) ** 0.5
        return rows, solvers.irls(
            whiten @ transform(rows),
            data,
            weight=lambda residual: damping * (energy(residual) / residual.size) ** 0.5,
            ramp=_RAMP,
            sizes=partial(_envelope, period=period),
            **self.arguments(),
        )


def _whitening(offsets: Array, period: float, shape: tuple[int, int]) -> Operator:
    """Weights that rise with frequency and offset."""
    distances = power(offsets).sum(axis=1)
    weights = (distances / (distances.max() or 1) + _NEAREST) ** _BY_OFFSET
    response = (np.fft.rfftfreq(_DESIGNED) + _LOWEST / period) ** _WHITENING
    lags = np.arange(-_REACH, _REACH + 1)
    kernel = np.fft.irfft(response)[lags] * np.hanning(len(lags) + 2)[1:-1]
    by_offset = Diagonal(np.repeat(weights[:, None].astype(np.float32), shape[1], axis=1))
    return Convolution(kernel / np.linalg.norm(kernel), shape) @ by_offset


def _envelope(model: Array, period: float) -> Array:
    powers = np.ascontiguousarray(power(model).T)
    near = smooth(powers, round(_ENVELOPE * period), 0)
    stride = max(round(period), 1)
    far = smooth(smooth(near[::stride], _SHARED, 0), _SHARED, 0)
    far = np.repeat(far**_FAR_SHARE, stride, axis=0)[: len(near)]
    shared = np.ascontiguousarray((near ** (1 - _FAR_SHARE) * far).T)
    return shared * (np.abs(model).max() / (shared.max() or 1))
