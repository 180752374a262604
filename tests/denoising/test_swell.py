import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from support import DT, snr, swell
from support.field_noise import decaying_shot, dense_shot, land_shot, swell_patch

import seisrobust as sr

OFFSETS = 100 + 12.5 * np.arange(80)


def best_low_cut(clean, noisy):
    hertz, spectra = np.fft.rfftfreq(clean.shape[1], DT), np.fft.rfft(noisy)
    return max(snr(clean, np.fft.irfft(spectra * (hertz > cut))) for cut in range(6, 20))


@pytest.mark.parametrize("sensitivity", [1, 0.1])
def test_a_patch_over_many_channels_goes_and_beats_any_low_cut(sensitivity):
    clean = dense_shot(OFFSETS)
    clean[4] *= sensitivity
    noisy = clean + swell_patch(np.random.default_rng(1), clean.shape, middle=45)
    low_cut = best_low_cut(clean, noisy)
    assert snr(clean, sr.denoise(noisy, DT)) > low_cut + 5
    assert snr(clean, sr.denoise(noisy, DT, overrides=["solver.swell=false"])) < low_cut


def test_steady_swell_on_every_channel_goes_and_beats_any_low_cut():
    clean, rng = decaying_shot(OFFSETS), np.random.default_rng(0)
    noisy = clean + 0.3 * swell(rng, (3 * 80, 600), every=3)[2::3]
    assert snr(clean, noisy) < 0
    assert snr(clean, sr.denoise(noisy, DT)) > best_low_cut(clean, noisy)


def test_signal_of_low_frequency_is_no_swell():
    clean = dense_shot(OFFSETS[:60], hertz=7)
    assert snr(clean, sr.denoise(clean, DT)) > 40


def test_gained_ground_roll_is_no_swell():
    gained = land_shot(np.random.default_rng(0), 25.0 * np.arange(-40, 40) + 12)
    gained *= np.arange(600) ** 2
    assert snr(gained, sr.denoise(gained, DT)) > 24


@pytest.mark.parametrize("window", [40, 80, 200])
def test_a_scattered_shot_under_hiss_is_no_swell_after_an_agc(window):
    rng = np.random.default_rng(0)
    spectrum = np.exp(-(((np.fft.rfftfreq(600, DT) - 14) / 7) ** 2))
    scatter = np.fft.irfft(np.fft.rfft(rng.normal(size=(48, 600))) * spectrum)
    since = np.arange(600) - 2 * np.arange(48)[:, None]
    shot = scatter * (since > 0) * np.exp(-since / 120) + 1e-3 * rng.normal(size=scatter.shape)
    gained = shot / np.sqrt(uniform_filter1d(shot**2, window))
    assert snr(gained, sr.denoise(gained, DT)) > 20


def test_steady_scatter_at_the_frequency_of_the_shot_is_no_swell():
    rng = np.random.default_rng(0)
    spectrum = np.exp(-(((np.fft.rfftfreq(600, DT) - 28) / 14) ** 4))
    scatter = np.fft.irfft(np.fft.rfft(rng.normal(size=(80, 600))) * spectrum)
    shot = dense_shot(OFFSETS)
    gained = shot / shot.std() + scatter / scatter.std()
    assert snr(gained, sr.denoise(gained, DT)) > 30
