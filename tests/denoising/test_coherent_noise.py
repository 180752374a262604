import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt
from support import DT, read, snr, write
from support.field_noise import dense_shot, surface_wave

import seisrobust as sr
from seisrobust.jobs.synth import events


@pytest.mark.parametrize(
    ("noisy", "clean", "preset", "least"),
    [
        ("shot-tug", "shot", "linear", 8),
        ("shot-ground-roll", "shot", "ground-roll", 8),
        ("survey-interference", "survey", "interference", 10),
    ],
)
def test_each_preset_removes_its_noise(cli, noisy, clean, preset, least):
    cli(f"synth {noisy} noisy.sgy")
    cli(f"synth {clean} clean.sgy")
    cli(f"denoise noisy.sgy out.sgy --config {preset}")
    assert snr(read("clean.sgy"), read("noisy.sgy")) < -5
    assert snr(read("clean.sgy"), read("out.sgy")) > least


def test_an_air_blast_from_within_the_spread():
    offsets = 5.0 * np.arange(-60, 60) + 2
    clean = dense_shot(offsets, 400)
    blast = events(np.abs(offsets)[None] / 340 + 0.05, np.ones(1), 400, 30)
    noisy = clean + blast * 3 * clean.std() / blast.std()
    assert snr(clean, sr.denoise(noisy, DT, positions=offsets, config="linear")) > 0


@pytest.mark.parametrize(("count", "words"), [(3, "fewer than"), (120, "no linear noise")])
def test_linear_leaves_reflections_and_says_so(caplog, count, words):
    clean = dense_shot(60 + 25.0 * np.arange(count)).astype(np.float32)
    assert np.array_equal(sr.denoise(clean, DT, config="linear"), clean)
    assert words in caplog.text


def test_ground_roll_leaves_most_of_a_raw_record_that_has_none(field, caplog):
    for shot in sr.gathers(field / "land-line-texas.sgy", select="fldr=15:18"):
        result = sr.denoise(shot.samples, shot.dt, positions=shot.positions, config="ground-roll")
        assert snr(shot.samples[:, 500:], result[:, 500:]) > 8


def test_ground_roll_adds_no_energy_and_nothing_before_the_first_breaks():
    offsets, rng = 600 + 25.0 * np.arange(48), np.random.default_rng(0)
    clean = dense_shot(offsets, 800, hertz=30)
    noisy = clean + 3 * clean.std() * surface_wave(offsets, 800)
    noisy = (noisy + 1e-4 * rng.normal(0, noisy.std(), noisy.shape)).astype(np.float32)
    result = sr.denoise(noisy, DT, positions=offsets, config="ground-roll")
    assert snr(clean, result) > 8
    assert np.array_equal(result[:, :25], noisy[:, :25])
    assert (np.sum(result**2, axis=1) <= 1.0001 * np.sum(noisy**2, axis=1)).all()


def test_ground_roll_on_lines_that_pass_the_source_at_a_distance(cli):
    line, station = np.divmod(np.arange(3 * 80), 80)
    gx, gy = 25.0 * station - 990, 200.0 * line + 150
    distances = np.hypot(gx, gy)
    clean = dense_shot(distances, 800, hertz=30)
    noisy = clean + 3 * clean.std() * surface_wave(distances, 800)
    where = {"sx": 5000, "sy": 5000, "gx": 5000 + gx, "gy": 5000 + gy}
    write("in.sgy", noisy, fldr=1, tracf=np.arange(240) + 1, **where)
    cli("denoise in.sgy out.sgy --config ground-roll")
    assert snr(clean, read("out.sgy")) > 8


def test_scattered_ground_roll_goes_and_low_frequency_reflections_stay():
    offsets, rng = 100 + 12.5 * np.arange(96), np.random.default_rng(0)
    clean = dense_shot(offsets, 800, hertz=30) + 0.4 * dense_shot(offsets, 800, hertz=12)
    low_pass = butter(6, 16, fs=1 / DT, output="sos")
    noise = sosfiltfilt(low_pass, rng.standard_normal(clean.shape))
    noise *= np.arange(800) * DT > 0.3 + offsets[:, None] / 1200
    noisy = clean + noise * 3 * clean.std() / noise.std()
    low_cuts = (sosfiltfilt(butter(6, f, "high", fs=1 / DT, output="sos"), noisy) for f in (17, 20))
    result = sr.denoise(noisy, DT, positions=offsets, config="ground-roll")
    assert snr(clean, result) > max(snr(clean, each) for each in low_cuts) + 1.5
    assert snr(clean, sr.denoise(clean, DT, positions=offsets, config="ground-roll")) > 30


def test_ground_roll_under_statics():
    offsets, rng = 100 + 25.0 * np.arange(64), np.random.default_rng(0)
    clean, lags = dense_shot(offsets, 800, hertz=30), rng.integers(-4, 5, 64)
    noisy = clean + 3 * clean.std() * surface_wave(offsets, 800)
    clean, noisy = (np.array([*map(np.roll, each, lags)]) for each in (clean, noisy))
    assert snr(clean, sr.denoise(noisy, DT, positions=offsets, config="ground-roll")) > 10


@pytest.mark.slow
def test_interference_in_a_pipe_is_as_in_a_file(cli):
    cli("synth survey-interference in.su")
    cli("denoise in.su out.su --config interference")
    line = [sys.executable, "-m", "seisrobust", "denoise", "-", "-", "--config", "interference"]
    piped = subprocess.run(line, input=Path("in.su").read_bytes(), capture_output=True, check=True)
    assert piped.stdout == Path("out.su").read_bytes()
