import numpy as np
import pylops
import pytest
from support import DT, snr, wavelets
from support.transforms import RADONS, TIMES, N, P, V

import seisrobust as sr


@pytest.mark.parametrize("name", RADONS)
def test_event_lands_on_its_curve(name):
    operator, arrivals = RADONS[name]
    model = np.zeros(operator.model_shape, np.float32)
    if isinstance(operator, sr.FourierRadon):
        model[5] = wavelets([[0.4]], N)
        assert snr(wavelets([arrivals], N), operator.forward(model)) > 80
    else:
        model[5, 100] = 1
        np.testing.assert_allclose(operator.forward(model) @ TIMES, arrivals, atol=1e-6)


@pytest.mark.parametrize("time, slowness", [(0.7, 1e-3), (0.1, -1e-3)])
def test_events_leave_the_trace_without_wrapping(time, slowness):
    offsets = np.arange(0.0, 2000, 100)
    operator = sr.FourierRadon.linear(offsets, np.array([slowness]), N, DT)
    assert (
        snr(wavelets([time + slowness * offsets], N), operator.forward(wavelets([[time]], N))) > 60
    )


def test_radons_match_pylops():
    offsets, model = np.arange(12) * 25.0, wavelets([np.linspace(0.2, 0.5, 8)], N)
    linear = pylops.signalprocessing.FourierRadon2D(TIMES, offsets, P, 512)
    assert snr(linear @ model, sr.FourierRadon.linear(offsets, P, N, DT).forward(model)) > 80
    curved = pylops.signalprocessing.Radon2D(
        TIMES, offsets, V * (DT / 25) ** 2, "hyperbolic", centeredh=False
    )
    assert snr(curved @ model, sr.HyperbolicRadon(offsets, V, N, DT).forward(model)) > 80
