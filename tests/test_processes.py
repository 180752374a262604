"""What the processes promise, through the Python API."""

import numpy as np
import pytest
from support import DT, dithered_times, pseudodeblended, read, shot, snr, swell, wavelets

import seisrobust as sr

OFFSETS = 100 + 20.0 * np.arange(48)
CLEAN = shot(OFFSETS)
RNG = np.random.default_rng(0)
TIMES = dithered_times(RNG, *CLEAN.shape)
LIVE = RNG.permuted(np.tile([True, False], (24, 1)), axis=1).ravel()
NOISY = CLEAN + RNG.normal(0, CLEAN.std(), CLEAN.shape)
SWELLED = CLEAN + swell(RNG, CLEAN.shape)
PRIMARIES = wavelets([0.3 + 0 * OFFSETS, 0.8 + 0 * OFFSETS], 300)
CMP = PRIMARIES + wavelets(
    [0.32 + 0.12 * (OFFSETS / 1040) ** 2, 0.6 + 0.2 * (OFFSETS / 1040) ** 2], 300
)

# name: (process, input, right answer, least S/N)
JOBS = {
    "deblend": (lambda data: sr.deblend(data, DT, TIMES), pseudodeblended(CLEAN, TIMES), CLEAN, 22),
    "erratic": (lambda data: sr.denoise(data, DT), SWELLED, CLEAN, 25),
    "blending": (
        lambda data: sr.denoise(data, DT, config="blending"),
        pseudodeblended(CLEAN, TIMES),
        CLEAN,
        12,
    ),
    "random": (lambda data: sr.denoise(data, DT, config="random"), NOISY, CLEAN, 11),
    "interpolate": (lambda data: sr.interpolate(data, DT), CLEAN * LIVE[:, None], CLEAN, 22),
    "demultiple": (lambda data: sr.demultiple(data, DT, OFFSETS, 0.04), CMP, PRIMARIES, 25),
}


@pytest.mark.parametrize("name", JOBS)
def test_default_is_good_at_any_amplitude(name):
    process, data, clean, least = JOBS[name]
    result = process(data)
    assert result.dtype == np.float32
    assert snr(clean, result) > least
    assert process(data).tobytes() == result.tobytes()
    for scale in (1e-9, -1e9):
        assert snr(result, process(data * scale) / scale) > 50


@pytest.mark.parametrize("name", JOBS)
def test_mutes_stay_muted(name):
    process, data, _, _ = JOBS[name]
    time = np.arange(300)
    muted = (time < 40 + np.arange(48)[:, None]) | (time > 280) | ((time > 150) & (time < 170))
    result = process(data * ~muted)
    assert not result[1:-1][muted[1:-1]].any()
    assert result[:, 100:140].any(axis=1).all()


@pytest.mark.parametrize("name", ["erratic", "random", "interpolate", "demultiple"])
def test_weak_late_arrivals_fare_as_well_as_strong_ones(name):
    process, data, clean, least = JOBS[name]
    result = process(np.hstack([data, 0.03 * data, 0.001 * data, 0.001 * data]))
    assert snr(clean, result[:, 900:] / 0.001) > least - 3


@pytest.mark.parametrize("name", JOBS)
def test_gathers_with_nothing_to_compare_pass_through(name):
    process = JOBS[name][0]
    lone = CLEAN * (np.arange(48) == 7)[:, None]
    np.testing.assert_array_equal(process(lone), lone)
    assert not process(0 * CLEAN).any()


def test_a_gather_of_nothing_but_spikes_keeps_its_mutes():
    spikes = np.zeros((12, 100))
    spikes[np.arange(12), np.arange(12) * 37 % 90 + 5] = 1
    assert not sr.denoise(spikes, DT, config="irls")[spikes == 0].any()


def test_an_event_on_a_few_traces_of_a_noise_free_gather():
    clean = wavelets([0.1 + 0.008 * np.arange(64)], 50)
    result = sr.interpolate(clean * (np.arange(64) % 4 != 1)[:, None], DT)
    assert snr(clean, result) > 20


def test_erratic_spares_clean_data_and_removes_spikes_and_bad_traces():
    assert snr(CLEAN, sr.denoise(CLEAN, DT)) > 40
    spoiled = CLEAN.copy()
    spoiled[[5, 20, 33], [60, 200, 131]] = 8, -1e12, 300
    spoiled[27] = np.random.default_rng(1).normal(0, 2, 300)
    assert snr(CLEAN, sr.denoise(spoiled, DT)) > 25


@pytest.mark.parametrize(
    "offsets", [OFFSETS[::-1], np.r_[-OFFSETS[:24][::-1], OFFSETS[:24]], np.repeat(OFFSETS[:24], 2)]
)
@pytest.mark.parametrize("config", ["erratic", "irls"])
def test_descending_split_and_repeated_offsets(offsets, config):
    clean = shot(offsets, 200)
    result = sr.denoise(
        clean + swell(np.random.default_rng(2), clean.shape, 9),
        DT,
        positions=offsets,
        config=config,
    )
    assert snr(clean, result) > 15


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


def test_three_dimensions():
    rng = np.random.default_rng(4)
    positions = np.column_stack(np.divmod(np.arange(12 * 14), 14))
    clean = wavelets([0.12 + positions @ [0.004, 0.002], 0.36 + positions @ [-0.003, 0.001]], 128)
    how = {"dt": DT, "positions": positions}
    assert snr(clean, sr.interpolate(clean * (rng.random((168, 1)) < 0.5), **how)) > 19
    assert snr(clean, sr.denoise(clean + swell(rng, clean.shape, 9), **how)) > 22
    noisy = clean + rng.normal(0, clean.std(), clean.shape)
    assert snr(clean, sr.denoise(noisy, config="random", **how)) > 14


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


CURVES = {
    "linear": lambda x: 2e-4 * x,
    "local": lambda x: 2e-4 * x,
    "parabolic": lambda x: 4e-7 * x**2,
    "apex-parabolic": lambda x: 9e-7 * (x - 200) ** 2,
    "hyperbolic": lambda x: np.hypot(0.2, x / 1900) - 0.2,
    "apex-hyperbolic": lambda x: np.hypot(0.2, (x - 200) / 1600) - 0.2,
}
SOLVERS = ["least-squares", "fista", "cauchy", "irls", "admm", "sg-omp", "greedy", "log-sum", "lp"]


@pytest.mark.parametrize("kind", CURVES)
@pytest.mark.parametrize("solver", SOLVERS)
def test_any_solver_runs_with_any_radon(solver, kind):
    x = 20.0 * np.arange(24)
    clean = wavelets([0.2 + CURVES[kind](x)], 110)
    gappy = clean * (np.arange(24) % 4 != 1)[:, None]
    how = {
        "positions": x,
        "config": "irls",
        "overrides": [f"solver.name={solver}", f"transform.kind={kind}"],
    }
    if (solver, kind) == ("sg-omp", "local"):
        with pytest.raises(sr.SettingsError, match="its groups are moveouts"):
            sr.interpolate(gappy, DT, **how)
    else:
        assert snr(clean, sr.interpolate(gappy, DT, denoise=True, **how)) > 12


@pytest.mark.parametrize(
    "overrides", [[], ["solver.name=lp"], ["solver.name=fista"], ["solver.sensing=4"]]
)
def test_s_transform_denoises_one_trace(overrides):
    assert snr(CLEAN[:1], sr.denoise(NOISY[:1], DT, config="cs-lhr", overrides=overrides)) > 6


def test_settings_beyond_memory_are_refused_before_allocating():
    for config in ("irls", "erratic"):
        with pytest.raises(sr.SettingsError, match="GB of memory"):
            sr.denoise(CLEAN, DT, config=config, overrides=["transform.count=900000000"])


def test_api_checks_its_arguments_and_exports_what_it_says():
    with pytest.raises(sr.InputError, match="48 traces"):
        sr.denoise(CLEAN, DT, positions=OFFSETS[1:])
    with pytest.raises(sr.InputError, match="dt must"):
        sr.denoise(CLEAN, 0)
    assert all(getattr(sr, name) for name in sr.__all__)


def test_field_data(field):
    rng = np.random.default_rng(8)
    channel, gulf = read(field / "viking-channel.sgy"), read(field / "gulf-shot.sgy")[:, 400:]
    times = dithered_times(rng, *channel.shape)
    assert snr(channel, sr.deblend(pseudodeblended(channel, times), DT, times)) > 21.5
    assert snr(gulf, sr.interpolate(gulf * (np.arange(180) % 2)[:, None], DT)) > 17
    assert snr(gulf, sr.denoise(gulf + gulf.std() * 3 * swell(rng, gulf.shape), DT)) > 27
    assert snr(gulf, sr.denoise(gulf, DT)) > 40
