import numpy as np
import pytest
from support import DT, snr, wavelets
from support.field_noise import decaying_shot, dense_shot

import seisrobust as sr
from seisrobust.arrays import ricker


def test_reflections_at_uneven_offsets_stay():
    rng = np.random.default_rng(0)
    offsets = np.sort(rng.uniform(-2500, 2500, 26))
    clean = dense_shot(offsets)
    noisy = clean + rng.normal(0, 0.3 * clean.std(), clean.shape)
    result = sr.denoise(noisy, DT, positions=offsets, config="random")
    assert snr(clean, result) > snr(clean, noisy) + 2


def test_outer_traces_keep_their_amplitude():
    clean = wavelets([0.2 + 0.003 * np.arange(50), 0.7 - 0.002 * np.arange(50)], 250)
    noisy = clean + np.random.default_rng(1).normal(0, 0.5 * clean.std(), clean.shape)
    gains = (sr.denoise(noisy, DT, config="random") * clean).sum(axis=1) / (clean**2).sum(axis=1)
    assert gains[[0, -1]].min() > 0.92


OFFSETS = 100 + 12.5 * np.arange(96)


def test_noise_that_differs_by_trace_time_and_frequency_goes():
    clean, rng = decaying_shot(OFFSETS), np.random.default_rng(0)
    peaks, hertz = rng.uniform(5, 60, (96, 1)), np.fft.rfftfreq(600, DT)
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=(96, 600))) / (1 + ((hertz - peaks) / 6) ** 2))
    noise *= rng.lognormal(0, 0.8, (96, 1)) * np.linspace(1, 3, 600)
    noisy = clean + noise * clean.std() / noise.std()
    as_white = sr.denoise(
        noisy, DT, config="random", overrides=[f"solver.noise_level={clean.std()}"]
    )
    assert snr(clean, sr.denoise(noisy, DT, config="random")) > max(snr(clean, as_white) + 5, 13)


def test_a_weak_diffraction_keeps_most_of_its_amplitude():
    x = 12.5 * np.arange(160)
    reflections = wavelets([0.25 + 0 * x, 0.55 + 3e-5 * x, 1.1 - 5e-5 * x], 350)
    diffraction = 0.15 * wavelets([np.hypot(0.7, (x - 1000) / 1200)], 350)
    noisy = reflections + diffraction + np.random.default_rng(0).normal(0, 0.1, (160, 350))
    kept = sr.denoise(noisy, DT, config="random") - reflections
    assert (kept * diffraction).sum() > 0.7 * (diffraction**2).sum()


@pytest.mark.parametrize("muted", [False, True])
def test_a_gather_with_little_noise_loses_little(muted):
    clean = dense_shot(OFFSETS)
    noisy = clean + np.random.default_rng(0).normal(0, 0.03 * clean.std(), clean.shape)
    outside = np.arange(600) >= muted * 4 * np.arange(96)[:, None]
    result = sr.denoise(noisy * outside, DT, config="random")
    assert snr(clean * outside, result) > (24 if muted else 33)


@pytest.mark.parametrize("seed", [0, 1, 7])
def test_das_takes_common_mode_faded_channels_bursts_and_random_noise_at_once(seed):
    clean, rng = decaying_shot(5.0 * np.arange(200) + 600), np.random.default_rng(seed)
    level = clean.std()
    noise = rng.normal(0, level, 600) * rng.normal(1, 0.2, (200, 1))
    noise += rng.normal(0, 0.5 * level, clean.shape)
    noise[120:126] += rng.normal(0, 8 * level, (6, 600)) - 0.9 * clean[120:126]
    noise[::17, 300:330] += rng.normal(0, 20 * level, (12, 30))
    result = sr.denoise(clean + noise, DT, config="das")
    assert snr(clean, result) > 12 and snr(clean[120:126], result[120:126]) > 4
    assert snr(clean, sr.denoise(clean + noise, DT, config="random")) < 5


@pytest.mark.parametrize("stages", [1, 2])
def test_a_section_that_begins_with_a_reflection_is_cleaned_as_well_as_any(stages):
    rng = np.random.default_rng(0)
    layers = np.convolve(rng.normal(size=512), ricker(25, np.arange(-25, 26) * DT), "same")
    noise = rng.normal(0, layers.std(), (128, 512))
    layers[:60] = 0
    first = 3 * noise.std() * ricker(25, (np.arange(512) - 10) * DT)

    def score(trace):
        clean = np.tile(trace, (128, 1))
        overrides = [f"solver.stages={stages}"]
        return snr(clean, sr.denoise(clean + noise, DT, config="random", overrides=overrides))

    assert score(layers + first) > score(layers) - 0.5
