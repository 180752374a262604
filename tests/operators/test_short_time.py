import numpy as np
import pytest
from support import snr
from support.transforms import RNG

from seisrobust.operators.short_time import ShortTimeFourier


@pytest.mark.parametrize("samples, window, shift", [(100, 16, 0), (97, 24, 0.7), (9, 32, 0.3)])
def test_short_time_transform_inverts(samples, window, shift):
    traces, transform = (
        RNG.standard_normal((3, samples), np.float32),
        ShortTimeFourier(samples, window, shift),
    )
    assert snr(traces, transform.synthesise(transform.analyse(traces).copy())) > 110
