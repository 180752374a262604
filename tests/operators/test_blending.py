import numpy as np
from support import DT, snr, wavelets
from support.transforms import N

import seisrobust as sr


def test_blending_delays_by_fractions_of_a_sample():
    starts = np.array([20.0, 75.37, 130.5])
    blending = sr.Blending(starts, N)
    record = blending.forward(np.repeat(wavelets([[0.3]], N), 3, axis=0)).ravel()
    expected = sum(wavelets([[0.3 + start * DT]], record.size)[0] for start in starts)
    assert snr(expected, record) > 60


def test_quiet_gaps_take_no_room():
    assert sr.Blending(np.array([0, 1e12]), 100).data_shape == (2, 100)
