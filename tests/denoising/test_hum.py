import numpy as np
import pytest
from support import DT, snr
from support.field_noise import dense_shot

import seisrobust as sr

RNG = np.random.default_rng(0)
CLEAN = dense_shot(20.0 * np.arange(40), hertz=35)
CLEAN += RNG.normal(0, 0.01, CLEAN.shape).astype(np.float32)
TIMES = np.arange(CLEAN.shape[1]) * DT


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
    clean = CLEAN / (1 + 4 * TIMES) ** 2
    hum = 0.1 * np.sin(2 * np.pi * 50.2 * TIMES + np.arange(40)[:, None] ** 2)
    gain = (TIMES + DT) ** exponent
    result = sr.denoise((clean + hum) * gain, DT)
    assert snr(clean, result / gain) > 25
    assert not caplog.records
