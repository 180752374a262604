import numpy as np
import pytest
from support import DT, snr
from support.field_noise import dense_shot, surface_wave

import seisrobust as sr

ONE_SIDED, SPLIT = 60 + 25.0 * np.arange(48), 25.0 * np.arange(-40, 40) + 12


@pytest.mark.parametrize("offsets", [ONE_SIDED, -ONE_SIDED, SPLIT])
@pytest.mark.parametrize("has_offsets", [True, False])
def test_ground_roll_goes_and_reflections_stay(offsets, has_offsets):
    clean = dense_shot(offsets, 800, hertz=30)
    noisy = clean + 3 * clean.std() * surface_wave(offsets, 800)
    how = {"positions": offsets if has_offsets else None, "config": "ground-roll"}
    assert snr(clean, sr.denoise(noisy, DT, **how)) > 12
    assert snr(clean, sr.denoise(noisy, DT, overrides=["solver.scattered=false"], **how)) > 8


def test_a_gather_with_none_is_left_and_said_so(caplog):
    clean = dense_shot(ONE_SIDED)
    how = {"positions": ONE_SIDED, "config": "ground-roll"}
    assert snr(clean, sr.denoise(clean, DT, **how)) > 25
    assert snr(clean, sr.denoise(clean, DT, overrides=["solver.scattered=false"], **how)) > 60
    assert "no ground roll" in caplog.text
