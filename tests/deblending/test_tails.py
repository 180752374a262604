import numpy as np
import pytest
from support import DT, dithered_times, pseudodeblended, snr
from support.recordings import CLEAN, PSEUDO, TIMES

import seisrobust as sr


@pytest.mark.parametrize("kept", [slice(0, 210), slice(60, 300)], ids=["tail", "delay"])
def test_what_falls_outside_a_record_is_modelled(kept):
    found, ignored = (
        sr.deblend(PSEUDO[:, kept], DT, TIMES, overrides=each) for each in ([], ["solver.tail=0"])
    )
    assert snr(CLEAN[:, kept], found) > max(25, snr(CLEAN[:, kept], ignored) + 6)


def test_nothing_is_lost_where_there_is_no_tail():
    told = sr.deblend(PSEUDO, DT, TIMES, overrides=["solver.tail=0"])
    np.testing.assert_allclose(sr.deblend(PSEUDO, DT, TIMES), told, atol=1e-4)


def test_the_next_shot_of_an_undithered_source_is_no_tail():
    times = np.arange(48) * 1.3
    assert snr(CLEAN, sr.deblend(pseudodeblended(CLEAN, times), DT, times)) > 50


@pytest.mark.slow
def test_a_tail_is_found_on_a_line_that_is_only_sampled():
    clean = np.vstack([CLEAN, CLEAN[::-1]] * 5)
    times = dithered_times(np.random.default_rng(2), *clean.shape)
    pseudo = pseudodeblended(clean, times)[:, :210]
    found, ignored = (sr.deblend(pseudo, DT, times, overrides=x) for x in ([], ["solver.tail=0"]))
    assert snr(clean[:, :210], found) > snr(clean[:, :210], ignored) + 6
