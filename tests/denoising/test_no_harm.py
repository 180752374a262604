"""Lines as they were recorded come through every denoiser, and added noise still goes."""

import numpy as np
import pytest
from support import DT, read, snr, wavelets
from support.field_noise import dense_shot, surface_wave
from support.hammer import CHANNELS, SAMPLES, by_shot, hammer_line, hammer_shot, write_line

import seisrobust as sr

SOURCES = np.arange(-2.5, CHANNELS + 2, 2)
MARINE = 100 + 25.0 * np.arange(96)


@pytest.mark.parametrize("preset", ["erratic", "random", "das"])
@pytest.mark.parametrize("source", [-1.5, 0, 17.5])
def test_one_shot_keeps_its_arrivals_with_no_warning(preset, source, caplog):
    raw = hammer_shot(np.random.default_rng(1), source)
    result = sr.denoise(raw, DT, config=preset)
    assert min(snr(*pair) for pair in zip(raw[:24], result[:24], strict=True)) > 20
    assert not caplog.records


@pytest.mark.parametrize("source", [0, 17.5])
def test_a_draft_of_random_keeps_the_traces_that_never_fall_quiet(source):
    raw = hammer_shot(np.random.default_rng(1), source)[:, :200]
    result = sr.denoise(raw, DT, config="random", overrides=["solver.stages=1"])
    assert snr(raw, result) > 30


def test_random_keeps_a_steep_direct_wave_at_the_end_of_the_spread():
    direct = 20 * wavelets([0.1 + 0.017 * np.arange(len(MARINE))], 600, 40)
    raw = direct + dense_shot(MARINE) + np.random.default_rng(0).normal(0, 0.01, direct.shape)
    result = sr.denoise(raw, DT, config="random")
    assert snr(raw[:3], result[:3]) > 30


@pytest.mark.parametrize("preset", ["erratic", "random"])
def test_hiss_on_the_far_channels_does_not_cost_the_near_ones(preset):
    rng = np.random.default_rng(0)
    raw = hammer_shot(rng, 0)
    raw[12:] += rng.normal(0, 0.02, raw[12:].shape)
    result = sr.denoise(raw, DT, config=preset)
    assert min(map(snr, raw[:12], result[:12])) > 25


def test_interference_spares_strong_shots_and_one_fired_out_of_turn(cli):
    raw = hammer_line(np.random.default_rng(0), [*SOURCES, 3])
    write_line(raw)
    assert not cli("denoise in.sgy out.sgy --config interference -q").err
    assert min(map(snr, by_shot(raw), by_shot(read("out.sgy")))) > 20


@pytest.mark.parametrize("options", ["", "--draft"])
def test_another_source_still_goes_from_such_a_line(cli, options):
    rng = np.random.default_rng(0)
    raw = hammer_line(rng, SOURCES)
    noise = np.zeros_like(raw)
    for shot in by_shot(noise)[::3]:
        shot += 0.3 * wavelets([rng.uniform(0.9, 1.7) + 0.003 * np.arange(CHANNELS)], SAMPLES)
    write_line(raw + noise)
    cli(f"denoise in.sgy out.sgy --config interference {options}")
    left = np.sum((read("out.sgy") - raw) ** 2, axis=1)
    is_hit = noise.any(axis=1)
    assert np.median(left[is_hit] / np.sum(noise[is_hit] ** 2, axis=1)) < 0.02


def test_shots_that_lose_their_arrivals_on_channel_gathers_are_named(cli):
    write_line(hammer_line(np.random.default_rng(0), SOURCES))
    said = cli("denoise in.sgy out.sgy --config blending --gather tracf -q").err
    (line,) = (each for each in said.splitlines() if "its own arrivals" in each)
    assert "fldr=" in line
    assert "still far stronger" not in said


def test_random_leaves_a_gather_with_no_noise_alone():
    clean = dense_shot(MARINE)
    assert snr(clean, sr.denoise(clean, DT, config="random")) > 40


@pytest.mark.parametrize("depths", [(150, 150), (100, 280), (10, 250)])
def test_random_cleans_a_stack_under_a_quiet_water_column(depths):
    rng = np.random.default_rng(0)
    is_rock = np.arange(600) > np.linspace(*depths, 96)[:, None]
    clean = dense_shot(np.arange(96) * 4.0) * is_rock
    noisy = clean + rng.normal(0, clean.std(), clean.shape) * np.where(is_rock, 1, 1e-3)
    assert snr(clean, sr.denoise(noisy, DT, config="random")) > 10


def test_ground_roll_leaves_slow_strong_first_arrivals_in_water():
    floor = np.hypot(np.array([[0.3], [0.6], [0.9]]), MARINE / 1480)
    shot = 6 * wavelets(floor, 600, 16) + dense_shot(MARINE / 3, hertz=30) * (
        np.arange(600) * DT > floor[0, :, None]
    )
    assert snr(shot, sr.denoise(shot, DT, positions=MARINE, config="ground-roll")) > 40


def test_ground_roll_takes_nothing_ahead_of_its_cone():
    clean = dense_shot(MARINE) + 4 * wavelets([np.hypot(0.3, MARINE / 1600)], 600, 18)
    noisy = clean + 3 * surface_wave(MARINE, 600)
    result = sr.denoise(noisy, DT, positions=MARINE, config="ground-roll")
    ahead = np.arange(600) * DT < MARINE[:, None] / 1500 - 0.2
    assert snr(clean, result) > snr(clean, noisy) + 10
    assert snr(noisy * ahead, result * ahead) > 30


def test_blending_keeps_a_steep_arrival_that_fades_from_the_first_trace():
    along = np.arange(48)
    clean = wavelets([0.3 + 0.015 * along + 2e-4 * along**2, 0.5 + 0.012 * along], 600)
    clean /= 1 + along[:, None] / 10
    assert snr(clean, sr.denoise(clean, DT, config="blending")) > 18
