import numpy as np
from support import DT, snr
from support.field_noise import dense_shot

import seisrobust as sr
from seisrobust.segy.reader import SeismicFile


def test_traces_beside_the_source_stay_and_a_bad_trace_goes():
    rng, time = np.random.default_rng(0), np.arange(600)
    offsets = 25.0 * np.arange(-24, 24) + 12
    blast = rng.normal(size=(48, 600)) * np.exp(-time / 40 - np.abs(offsets[:, None]) / 25)
    clean = dense_shot(offsets) + 300 * np.apply_along_axis(
        np.convolve, 1, blast, np.hanning(7), "same"
    )
    noisy = clean.copy()
    noisy[6] += rng.normal(0, 3, 600)
    result = sr.denoise(noisy, DT)
    assert snr(clean[21:27], result[21:27]) > 40
    assert snr(clean[6], result[6]) > 10


def test_a_raw_land_shot_keeps_its_energy(field):
    for name in ("land-shot-6.su", "land-shot-25.su"):
        file = SeismicFile(field / name)
        raw = file.read(np.arange(file.traces)).samples()
        assert snr(raw, sr.denoise(raw, file.dt)) > 18
