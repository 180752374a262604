import numpy as np
from support import DT, snr, wavelets
from support.transforms import N, P, X

import seisrobust as sr
from seisrobust.core.resampling import resampled
from seisrobust.operators.shifts import Shifts


def test_a_thin_subset_in_time_is_like_the_whole_and_has_its_adjoint():
    rng = np.random.default_rng(0)
    radon = sr.FourierRadon(np.outer(P, X), N, DT, margin=10)
    chosen = rng.random(radon.model_shape) < 0.02
    chosen[:, :40] = chosen[:, -40:] = False
    model, subset = (
        rng.standard_normal(chosen.shape, np.float32) * chosen,
        radon.restrict(chosen, exact=False),
    )
    assert isinstance(subset, Shifts)
    wavelet = sr.Convolution(wavelets([[0.1]], 51)[0], radon.data_shape)
    assert snr((wavelet @ radon).forward(model), (wavelet @ subset).forward(model[chosen])) > 40
    data = rng.standard_normal(radon.data_shape, np.float32)
    np.testing.assert_allclose(
        np.vdot(subset.forward(model[chosen]), data), model[chosen] @ subset.adjoint(data), 1e-4
    )


def test_resampling_puts_an_event_where_it_should():
    moved = resampled(wavelets([[0.4]], N), np.arange(N)[None] + 7.3)
    assert snr(wavelets([[0.4 - 7.3 * DT]], N), moved) > 45
