import numpy as np
from support import DT, snr, wavelets
from support.field_noise import dense_shot

import seisrobust as sr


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
