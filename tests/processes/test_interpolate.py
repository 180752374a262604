import numpy as np
from support import DT, snr, wavelets
from support.gathers import CLEAN

import seisrobust as sr


def test_an_event_on_a_few_traces_of_a_noise_free_gather():
    clean = wavelets([0.1 + 0.008 * np.arange(64)], 50)
    result = sr.interpolate(clean * (np.arange(64) % 4 != 1)[:, None], DT)
    assert snr(clean, result) > 20


def test_interpolation_keeps_recorded_traces_and_sees_past_aliasing():
    clean = wavelets([0.1 + 0.012 * np.arange(49), 0.9 - 0.009 * np.arange(49)], 260, hertz=30)
    result = sr.interpolate(clean * (np.arange(49) % 2 == 0)[:, None], DT)
    np.testing.assert_array_equal(result[::2], clean[::2])
    assert snr(clean[:20], result[:20]) > 30
    # Where the events cross, each is the other's alias at 24 Hz, and nothing can part them there.
    assert snr(clean, result) > 14


def test_wide_gaps_stay_dead():
    gappy = CLEAN.copy()
    gappy[5] = gappy[20:32] = 0
    np.testing.assert_array_equal(
        np.flatnonzero(~sr.interpolate(gappy, DT).any(axis=1)), np.arange(20, 32)
    )
    assert sr.interpolate(gappy, DT, overrides=["max_gap=13"]).any(axis=1).all()
