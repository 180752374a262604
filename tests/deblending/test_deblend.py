import numpy as np
import pytest
from support import DT, dithered_times, pseudodeblended, snr, wavelets, write, write_times
from support.gathers import CLEAN, TIMES

import seisrobust as sr
from seisrobust.jobs.synth import events
from seisrobust.operators.blending import delayed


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


@pytest.mark.parametrize("on_grid", [True, False])
@pytest.mark.parametrize(("most", "least"), [(1.5, 35), (3.5, 16)])
def test_deblend_finds_shot_statics_and_keeps_them(on_grid, most, least):
    rng = np.random.default_rng(1)
    clean = delayed(CLEAN, rng.uniform(-most, most, len(CLEAN)))
    times = dithered_times(rng, *CLEAN.shape, on_grid=on_grid)
    assert snr(clean, sr.deblend(pseudodeblended(clean, times), DT, times)) > least


def test_weak_late_arrivals_come_through_beside_loud_incoherent_ones():
    rng, shot, time = np.random.default_rng(2), np.arange(64), np.arange(400)
    early = events(rng.uniform(0.1, 0.3, (6, 64)), np.full(6, 100), 400)
    clean = early + events(np.array([[0.7], [1.0], [1.3]]) + shot / 900, np.ones(3), 400)
    times = (shot + rng.uniform(0, 1, 64)).round(2) * 300 * DT
    result = sr.deblend(pseudodeblended(clean, times), DT, times)
    assert snr(clean[:, time > 150], result[:, time > 150]) > 3


def swell(count):
    time, rng = np.arange(count), np.random.default_rng(4)
    centres = rng.uniform(0, count, (count // 1000, 1))
    bursts = np.exp(-(((time - centres) / 60) ** 2)) * np.sin(2 * np.pi * 4 * DT * (time - centres))
    return 3 * bursts.sum(axis=0)


def test_deblend_takes_swell_out_of_the_recording_only_when_asked():
    pseudo = pseudodeblended(CLEAN, TIMES, swell)
    assert snr(pseudo, pseudodeblended(sr.deblend(pseudo, DT, TIMES), TIMES)) > 50
    assert snr(CLEAN, pseudo) < -3
    assert snr(CLEAN, sr.deblend(pseudo, DT, TIMES, denoise=True)) > 18


def test_a_loud_trace_is_no_spike(caplog):
    clean = CLEAN * np.where(np.arange(len(CLEAN)) == 20, 100, 1)[:, None]
    sr.deblend(pseudodeblended(clean, TIMES), DT, TIMES)
    assert "spike" not in caplog.text


def test_shots_in_no_order_draw_a_warning_that_blames_nothing(caplog):
    positions = np.random.default_rng(0).permutation(len(CLEAN))
    sr.deblend(pseudodeblended(CLEAN, TIMES), DT, TIMES, positions=positions)
    assert "may not be well separated" in caplog.text
    assert "firing times" not in caplog.text


def test_more_overlap_gets_the_iterations_that_it_needs():
    times = dithered_times(np.random.default_rng(3), *CLEAN.shape, fold=4)
    pseudo = pseudodeblended(CLEAN, times)
    usual, fewer = (
        sr.deblend(pseudo, DT, times, overrides=each) for each in ([], ["solver.iterations=28"])
    )
    assert snr(CLEAN, usual) > snr(CLEAN, fewer) + 3


def test_receivers_are_solved_together_only_if_events_carry_on_between_them(cli):
    rng, (shots, receivers) = np.random.default_rng(0), np.divmod(np.arange(48 * 8), 8)
    write_times("t.csv", TIMES)
    for lags, together in ((0.2 * np.arange(8), True), (rng.uniform(-40, 40, 8), False)):
        each = [pseudodeblended(delayed(CLEAN, np.full(48, lag)), TIMES) for lag in lags]
        write("in.sgy", np.stack(each, 1).reshape(384, -1), fldr=shots + 1, tracf=receivers + 1)
        said = cli("deblend in.sgy out.sgy --times t.csv --set solver.check_times=false").err
        assert ("solver.receivers=8" in said) == together


def test_a_faint_arrival_above_the_band_that_is_solved_stays():
    x = np.arange(48)
    faint = 0.03 * wavelets([1.0 + 0.002 * x], 1200, hertz=60)
    clean = wavelets([1.0 + 0.002 * x, 3.2 - 0.004 * x], 1200, hertz=6)
    times = dithered_times(np.random.default_rng(0), *clean.shape)
    result = sr.deblend(pseudodeblended(clean + faint, times), DT, times)
    assert (result * faint).sum() > 0.7 * (faint**2).sum()
