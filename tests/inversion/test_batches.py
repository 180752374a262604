import numpy as np
import pytest
from support import DT, snr, wavelets

import seisrobust as sr

TRACES = np.arange(41)
CLEAN = wavelets([0.2 + 0.007 * TRACES, 0.9 - 0.005 * TRACES], 280)
HALVED = CLEAN * (TRACES % 2 == 0)[:, None]


def test_focus_tells_steep_events_from_their_aliases_and_is_the_default_for_gaps():
    def filled(*more):
        overrides = ["solver.name=least-squares", *more]
        return sr.interpolate(HALVED, DT, config="irls", overrides=overrides)

    focused = filled("focus=true")
    assert snr(CLEAN, focused) > snr(CLEAN, filled("focus=false")) + 5
    np.testing.assert_array_equal(filled(), focused)


@pytest.mark.parametrize("preset", ["irls", "admm", "greedy", "sg-omp"])
def test_windows_that_hold_only_a_wavelets_faintest_tail_do_not_blow_up(preset):
    assert snr(CLEAN, sr.interpolate(HALVED, DT, config=preset)) > 15
