import numpy as np
import pytest
from support import DT, dithered_times, pseudodeblended, snr
from support.gathers import CLEAN, TIMES

import seisrobust as sr
from seisrobust.jobs.synth import events


def test_deblend_between_samples_and_in_any_order():
    rng = np.random.default_rng(5)
    times = rng.permutation(dithered_times(rng, *CLEAN.shape, on_grid=False))
    assert snr(CLEAN, sr.deblend(pseudodeblended(CLEAN, times), DT, times + 1.7e9)) > 20


def test_deblend_gives_dead_traces_no_weight():
    pseudo, live = pseudodeblended(CLEAN, TIMES), np.arange(48) % 9 != 4
    result = sr.deblend(pseudo * live[:, None], DT, TIMES)
    assert not result[~live].any()
    assert snr(CLEAN[live], result[live]) > 19


def test_deblend_stops_at_ambient_noise():
    pseudo = pseudodeblended(
        CLEAN, TIMES, lambda n: np.random.default_rng(6).normal(0, CLEAN.std(), n)
    )
    stopped, pressed = (
        sr.deblend(pseudo, DT, TIMES, overrides=each) for each in ([], ["solver.floor=1e-4"])
    )
    assert snr(CLEAN, stopped) > max(1.5, snr(CLEAN, pressed) + 0.5)


@pytest.mark.parametrize("on_grid", [True, False])
@pytest.mark.parametrize(("height", "least"), [(10, 38), (300, 25)])
def test_deblend_keeps_a_spike_from_spreading(on_grid, height, least):
    times = dithered_times(np.random.default_rng(7), *CLEAN.shape, on_grid=on_grid)
    pseudo = pseudodeblended(CLEAN, times, lambda n: height * (np.arange(n) % 2500 == 1234))
    assert snr(CLEAN, sr.deblend(pseudo, DT, times)) > least


def test_deblend_finds_a_spike_halfway_between_samples():
    times = dithered_times(np.random.default_rng(7), *CLEAN.shape, on_grid=False)
    at = 1234.5 + times[0] / DT
    pseudo = pseudodeblended(CLEAN, times, lambda n: 25 * np.sinc(np.arange(n) - at))
    assert snr(CLEAN, sr.deblend(pseudo, DT, times)) > 35


@pytest.mark.parametrize("first", range(2, 10))
def test_deblend_takes_no_earlier_shot_for_a_spike(caplog, first):
    times = dithered_times(np.random.default_rng(9), *CLEAN.shape, on_grid=False)
    result = sr.deblend(pseudodeblended(CLEAN, times)[first:], DT, times[first:])
    assert not caplog.records
    assert snr(CLEAN[first + 3 :], result[3:]) > 25


@pytest.mark.parametrize("seed", [3, 6])
def test_firing_between_samples_does_not_diverge(seed):
    shot = np.arange(96)
    arrivals = np.hypot([[0.3], [0.5], [0.8]], (shot % 32 - 10) / 60)
    clean = events(arrivals, np.array([1, -0.7, 0.5]), 300)
    times = (shot + 1 + np.random.default_rng(seed).uniform(-0.5, 0.5, len(shot))) * 150 * DT
    pseudo = pseudodeblended(clean, times)
    assert snr(clean, sr.deblend(pseudo, DT, times, overrides=["solver.iterations=100"])) > 18
