"""A gain hides the source and levels the coda with the noise. The shot is kept all the same."""

import numpy as np
import pytest
from scipy.signal import lfilter
from support import DT, read, snr, wavelets
from support.field_noise import decaying_shot
from support.hammer import CHANNELS, SAMPLES, by_shot, hammer_line, hammer_shot, write_line

import seisrobust as sr
from seisrobust.core.conditioning import agc_gain

MARINE = 100 + 25.0 * np.arange(96)


@pytest.mark.parametrize("window", [0.25, 0.5])
@pytest.mark.parametrize(
    "options", [{}, {"config": "random"}, {"config": "random", "overrides": ["solver.stages=1"]}]
)
def test_the_early_arrivals_beside_the_source_stay_after_an_agc(options, window):
    raw = hammer_shot(np.random.default_rng(1), 17.5).astype(np.float32)
    gained = raw * agc_gain(raw, DT, window)
    result = sr.denoise(gained, DT, **options)
    assert min(map(snr, gained[14:22, :100], result[14:22, :100])) > 20


def test_random_still_removes_the_noise_that_an_agc_has_lifted():
    rng = np.random.default_rng(0)
    clean = decaying_shot(MARINE)
    noisy = (clean + rng.normal(0, 0.5 * clean.std(), clean.shape)).astype(np.float32)
    gain = agc_gain(noisy, DT, 0.5)
    late = np.s_[:, 400:]
    result = sr.denoise(noisy * gain, DT, config="random")
    before = snr((clean * gain)[late], (noisy * gain)[late])
    assert snr((clean * gain)[late], result[late]) > before + 6


def test_interference_spares_the_first_arrivals_after_an_agc(cli):
    raw = hammer_line(np.random.default_rng(0), np.arange(-2.5, CHANNELS + 2, 3))
    gained = raw * agc_gain(raw.astype(np.float32), DT, 0.5)
    write_line(gained)
    cli("denoise in.sgy out.sgy --config interference")
    early = np.s_[..., :150]
    assert min(map(snr, by_shot(gained)[early], by_shot(read("out.sgy"))[early])) > 15


@pytest.mark.parametrize(
    ("window", "stages", "least"), [(0.5, 2, 25), (0.1, 2, 18), (0.5, 1, 18), (0.1, 1, 9)]
)
def test_a_coda_of_another_colour_than_the_noise_stays_after_an_agc(window, stages, least):
    rng = np.random.default_rng(1)
    shot = hammer_shot(rng, 17.5, ambient=0)
    rumble = lfilter([1], [1, -1.8, 0.81], rng.normal(0, 1e-9, (CHANNELS, 2 * SAMPLES)))
    raw = (shot + rumble[:, SAMPLES:]).astype(np.float32)
    gained = raw * agc_gain(raw, DT, window)
    result = sr.denoise(gained, DT, config="random", overrides=[f"solver.stages={stages}"])
    coda = np.s_[:, 200:]
    assert snr(gained[coda], result[coda]) > least


@pytest.mark.parametrize("preset", ["erratic", "random"])
def test_the_blow_beside_the_source_stays_after_a_power_of_time(preset):
    distance = np.arange(CHANNELS) + 0.3
    blow = 30 * wavelets([0.04 + 0.004 * distance], SAMPLES, 70) / distance[:, None] ** 3
    raw = hammer_shot(np.random.default_rng(1), 0, ambient=1e-3) + blow
    gained = raw * np.arange(SAMPLES) ** 2
    result = sr.denoise(gained, DT, config=preset)
    assert min(map(snr, gained[:3, :40], result[:3, :40])) > 20
