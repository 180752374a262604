import numpy as np
import pytest
from support import DT, snr, wavelets

import seisrobust as sr

X = 20.0 * np.arange(-7, 8)
SLOWNESSES = np.linspace(-8e-4, 8e-4, 41)
RADON = sr.PlaneWaveRadon(X, SLOWNESSES, 300, DT, 0.5)
CLEAN = wavelets([0.4 - 2.4e-4 * X, 0.5 + 1.2e-4 * X, 0.9 + 4e-4 * X], 300)


def fitted(data, radon=RADON, **settings):
    return radon @ sr.solvers.group_irls(radon, data, **settings).model


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_clean_data_is_fitted_at_any_amplitude(scale):
    assert snr(CLEAN, fitted(scale * CLEAN) / scale) > 30


def test_the_model_gathers_at_the_true_slownesses():
    solution = sr.solvers.group_irls(RADON, CLEAN)
    energy = (np.abs(solution.model) ** 2).sum(axis=(0, 2))
    assert SLOWNESSES[np.sort(np.argsort(energy)[-3:])] == pytest.approx([-2.4e-4, 1.2e-4, 4e-4])
    assert solution.history[-1] < solution.history[0] / 10


def test_bursts_are_left_out_and_lost_traces_rebuilt_at_uneven_positions():
    rng = np.random.default_rng(0)
    x = X + rng.uniform(-8, 8, len(X))
    radon = sr.PlaneWaveRadon(x, SLOWNESSES, 300, DT, 0.5)
    clean = wavelets([0.4 - 2.4e-4 * x, 0.9 + 4e-4 * x], 300)
    data = clean.copy()
    data[[2, 9], 90:130] += rng.normal(0, 10, (2, 40))
    data[[5, 6, 11]] = 0
    assert snr(clean, fitted(data, radon)) > 20
    assert snr(clean, radon @ sr.solvers.least_squares(radon, data).model) < 0


def test_the_default_denoiser_runs_this_fit(monkeypatch):
    from seisrobust.solvers.group_irls import GroupFit

    steps = []
    step = GroupFit.step
    monkeypatch.setattr(GroupFit, "step", lambda *given: steps.append(step(*given)))
    sr.solvers.group_irls(RADON, CLEAN, rounds=3)
    assert len(steps) == 3
    data = CLEAN.copy()
    data[7, 150:190] += np.random.default_rng(0).normal(0, 10, 40)
    sr.denoise(data, DT)
    assert len(steps) > 3


def test_silence_gives_no_model_and_what_it_cannot_solve_is_refused():
    assert not fitted(0 * CLEAN).any()
    with pytest.raises(sr.InputError, match="needs a PlaneWaveRadon"):
        sr.solvers.group_irls(np.eye(3), np.ones(3))
    with pytest.raises(sr.InputError, match="one real gather"):
        sr.solvers.group_irls(RADON, np.stack([CLEAN, CLEAN], axis=-1))
    with pytest.raises(sr.InputError, match="evenly spaced"):
        sr.PlaneWaveRadon(X, SLOWNESSES**3, 300, DT, 0.5)
