"""The same physics at the scales of a hammer line, an exploration survey and a crustal profile."""

import numpy as np
import pytest
from scipy.signal import resample
from support import DT, dithered_times, pseudodeblended, snr, swell
from support.field_noise import decaying_shot, dense_shot, surface_wave, swell_patch

import seisrobust as sr

RNG = np.random.default_rng(0)
OFFSETS = 100 + 25.0 * np.arange(48)
CLEAN = dense_shot(OFFSETS, hertz=30)
HERTZ = np.fft.rfftfreq(2400, DT)
TUG = np.fft.irfft(
    np.exp(2j * np.pi * (RNG.random(1201) - HERTZ * OFFSETS[:, None] / 1450) - (HERTZ - 7) ** 2 / 9)
)[:, :600]
CASES = {
    "erratic": (0.3 * swell_patch(RNG, CLEAN.shape, 24, 5) + swell(RNG, CLEAN.shape), 10),
    "random": (RNG.normal(0, CLEAN.std(), CLEAN.shape), 10),
    "das": (RNG.normal(0, 3 * CLEAN.std(), 600) + RNG.normal(0, CLEAN.std(), CLEAN.shape), 8),
    "ground-roll": (3 * CLEAN.std() * surface_wave(OFFSETS, 600), 10),
    "linear": (2 * CLEAN.std() * TUG / TUG.std(), 10),
}
# Times the interval, and times the spacing: slow soil, feet, and the sea floor.
SCALES = [(1 / 16, 1 / 100), (1, 1 / 0.3048), (4, 4)]


@pytest.mark.parametrize("preset", CASES)
def test_each_preset_does_as_well_at_any_scale(preset, caplog):
    noise, least = CASES[preset]
    scores = [
        snr(CLEAN, sr.denoise(CLEAN + noise, DT * time, positions=OFFSETS * length, config=preset))
        for time, length in SCALES
    ]
    assert min(scores) > least and np.ptp(scores) < 0.3
    assert not caplog.records


@pytest.mark.parametrize("preset", CASES)
def test_padding_a_late_start_or_a_few_samples_less_change_little(preset):
    noisy = CLEAN + CASES[preset][0]

    def cleaned(data):
        return sr.denoise(data, DT, positions=OFFSETS, config=preset)

    plain = cleaned(noisy)
    assert np.array_equal(cleaned(np.pad(noisy, ((0, 0), (40, 90))))[:, 40:-90], plain)
    for span in (np.s_[:, :-17], np.s_[:, 13:]):
        assert snr(CLEAN[span], cleaned(noisy[span])) > snr(CLEAN[span], plain[span]) - 2.5


def test_steady_swell_goes_under_a_mute_too():
    clean = decaying_shot(100 + 12.5 * np.arange(80))
    noisy = clean + 0.3 * swell(np.random.default_rng(0), (3 * 80, 600), every=3)[2::3]
    below = np.arange(600) > 20 + np.arange(80)[:, None] / 2
    assert snr(clean * below, sr.denoise(noisy * below, DT)) > 10


@pytest.mark.parametrize("time", [1 / 16, 1, 4])
def test_deblend_keeps_the_arrival_beside_a_source(time, caplog):
    clean, times = CLEAN.copy(), dithered_times(np.random.default_rng(0), *CLEAN.shape)
    for trace, apart in zip(clean, np.abs(np.arange(48) - 20), strict=True):
        trace[4 + 3 * apart :][:10] += np.array([-3, 9, -6, 2, -4, 0, 1, 2, 0, -1]) / (apart + 0.05)
    result = sr.deblend(pseudodeblended(clean, times), DT * time, times * time)
    assert np.abs(result[20]).max() > 0.5 * np.abs(clean[20]).max()
    assert "spike" not in caplog.text


def test_a_mute_that_was_resampled_gains_no_multiples():
    x = np.linspace(0, 1, 48)
    flat = dense_shot(0 * x, 300)
    late = np.array([np.roll(flat[0], round(60 + 50 * each**2)) for each in x])
    below = np.arange(300) > 200 * x[:, None] ** 2
    fine = resample((flat + late) * below, 1200, axis=1)
    removed = fine - sr.demultiple(fine, DT / 4, 3000 * x, 0.08)
    above = np.arange(1200) < 800 * x[:, None] ** 2 - 60
    assert removed[above].std() < 0.1 * removed[~above].std()
