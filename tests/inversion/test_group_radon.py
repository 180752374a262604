import numpy as np
import pytest
from support import DT, shot, snr, swell
from support.gathers import CLEAN, OFFSETS

import seisrobust as sr
from seisrobust.kernels.cholesky import solve_systems


def test_erratic_spares_clean_data_and_removes_spikes_and_bad_traces():
    assert snr(CLEAN, sr.denoise(CLEAN, DT)) > 40
    spoiled = CLEAN.copy()
    spoiled[[5, 20, 33], [60, 200, 131]] = 8, -1e12, 300
    spoiled[27] = np.random.default_rng(1).normal(0, 2, 300)
    assert snr(CLEAN, sr.denoise(spoiled, DT)) > 25


@pytest.mark.parametrize(
    "offsets", [OFFSETS[::-1], np.r_[-OFFSETS[:24][::-1], OFFSETS[:24]], np.repeat(OFFSETS[:24], 2)]
)
@pytest.mark.parametrize("config", ["erratic", "irls"])
def test_descending_split_and_repeated_offsets(offsets, config):
    clean = shot(offsets, 200)
    result = sr.denoise(
        clean + swell(np.random.default_rng(2), clean.shape, 9),
        DT,
        positions=offsets,
        config=config,
    )
    assert snr(clean, result) > 15


def test_lane_solver_matches_numpy():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(7, 24, 5, 9)) + 1j * rng.normal(size=(7, 24, 5, 9))
    matrices = roots @ roots.conj().swapaxes(2, 3)
    lags = np.moveaxis(matrices.reshape(7, 24, 25), 1, 2)
    noise, data = rng.random((7, 5, 24), np.float32), rng.standard_normal((7, 2, 5, 24), np.float32)
    parts = np.stack([lags.real, lags.imag], axis=1).astype(np.float32, order="C")
    solution, diagonal = solve_systems(parts, np.arange(25).reshape(5, 5), noise, data)
    inverse = np.linalg.inv(matrices + np.moveaxis(noise, 1, 2)[..., None] * np.eye(5))
    expected = np.einsum("fwij,fjw->fiw", inverse, data[:, 0] + 1j * data[:, 1])
    np.testing.assert_allclose(solution[:, 0] + 1j * solution[:, 1], expected, atol=1e-5)
    np.testing.assert_allclose(diagonal, np.einsum("fwii->fiw", inverse).real, rtol=1e-4)
