import numpy as np
import pytest
from support import DT, snr
from support.field_noise import dense_shot

import seisrobust as sr

RNG = np.random.default_rng(0)
CLEAN = dense_shot(20.0 * np.arange(40), hertz=35)
CLEAN += RNG.normal(0, 0.01, CLEAN.shape).astype(np.float32)
TIMES = np.arange(CLEAN.shape[1]) * DT
DECAYING = CLEAN / (1 + 4 * TIMES) ** 2


def hum_at(times):
    return np.sin(2 * np.pi * 50.2 * times + np.arange(40)[:, None] ** 2)


@pytest.mark.parametrize("hertz", [49.7, 60.3, 50 + RNG.uniform(-0.08, 0.08, (24, 1))])
def test_hum_goes_with_no_notch_and_other_traces_keep_their_bits(hertz):
    phases = 2 * np.pi * hertz * TIMES + RNG.uniform(0, 7, (24, 1))
    noisy = CLEAN.copy()
    noisy[8:32] += np.sin(phases) + 0.4 * np.cos(2 * phases + 1)
    result = sr.denoise(noisy, DT)
    assert snr(CLEAN, result) > 28
    line = round(np.mean(hertz) * len(TIMES) * DT)
    kept, true = (np.abs(np.fft.rfft(each[8:32])[:, line]).mean() for each in (result, CLEAN))
    assert kept == pytest.approx(true, rel=0.25)
    assert snr(CLEAN[:6], result[:6]) > 60
    assert snr(CLEAN, sr.denoise(noisy, DT, overrides=["solver.hum=false"])) < 3


@pytest.mark.parametrize("exponent", [1, 2])
def test_hum_goes_after_a_gain_and_none_is_put_into_the_early_times(exponent, caplog):
    hum = 0.1 * hum_at(TIMES)
    gain = (TIMES + DT) ** exponent
    result = sr.denoise((DECAYING + hum) * gain, DT, start=DT)
    assert snr(DECAYING, result / gain) > 25
    assert not caplog.records


@pytest.mark.parametrize("exponent", [0, 1, 2, 3])
def test_a_gain_does_not_hide_faint_hum(exponent):
    gain = TIMES**exponent
    hum = 0.02 * hum_at(TIMES) * gain
    noisy = DECAYING * gain + hum
    assert snr(hum, noisy - sr.denoise(noisy, DT)) > 25


@pytest.mark.parametrize(("start", "seconds"), [(0, 14), (1.5, 2)])
def test_a_gain_counts_from_the_shot_on_long_and_delayed_records(start, seconds):
    times = start + np.arange(round(seconds / DT)) * DT
    clean = np.random.default_rng(1).normal(0, 0.1, (40, len(times))) * times**2
    noisy = clean + hum_at(times) * times**2
    assert snr(clean, sr.denoise(noisy, DT, start=start)) > 18


@pytest.mark.parametrize("strength", [np.where(TIMES > 1.2, 3, 0.3), (TIMES - 0.8) ** 2 + 0.05])
def test_unsteady_hum_is_lessened_and_never_added_to(strength):
    clean = np.random.default_rng(2).normal(0, 0.1, CLEAN.shape)
    noisy = clean + strength * hum_at(TIMES)
    assert snr(clean, sr.denoise(noisy, DT)) > snr(clean, noisy) + 6


def test_the_frequency_is_found_where_the_quiet_time_is_short():
    hum = 0.1 * hum_at(TIMES)
    noisy = DECAYING + hum
    assert snr(hum, noisy - sr.denoise(noisy, DT)) > 50
