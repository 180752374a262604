import numpy as np
import pytest
from support import snr

from seisrobust.core.resampling import at_rate


@pytest.mark.parametrize("old, new", [(2, 1), (1, 3), (16, 11), (5, 16)])
def test_samples_fall_at_their_new_times(old, new):
    def pulse(times):
        return (np.cos(0.5 * times) * np.exp(-(((times - 90) / 20) ** 2)))[None]

    result = at_rate(pulse(np.arange(201)).astype(np.float32), old, new)
    assert snr(pulse(np.arange(0, 201, old / new)), result) > 90
