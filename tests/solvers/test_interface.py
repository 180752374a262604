"""What all the public solvers promise."""

import numpy as np
import pylops
import pytest
from scipy.sparse.linalg import aslinearoperator
from support import DT, snr, wavelets
from support.problems import problem

import seisrobust as sr

NAMES = ["least_squares", "fista", "cauchy", "irls", "admm", "greedy", "sg_omp", "log_sum"]
X = 25.0 * np.arange(32)
RADON = sr.FourierRadon.linear(X, np.linspace(-4e-4, 4e-4, 21), 256, DT)
CLEAN = wavelets([0.4 - 2.4e-4 * X, 0.55 + 1.2e-4 * X], 256)
COSTS = {
    "least_squares": lambda r, m, weight: r @ r + weight * m @ m,
    "fista": lambda r, m, weight: r @ r / 2 + weight * abs(m).sum(),
    "irls": lambda r, m, weight: abs(r).sum() + weight * abs(m).sum(),
    "admm": lambda r, m, weight: abs(r).sum() + weight * abs(m).sum(),
    "greedy": lambda r, m, weight: r @ r,
    "sg_omp": lambda r, m, weight: abs(r).sum(),
}


@pytest.mark.parametrize("name", NAMES)
def test_defaults_fit_clean_data_at_any_amplitude(name):
    solve = getattr(sr.solvers, name)
    solution = solve(RADON, CLEAN)
    assert solution.model.dtype == np.float32
    assert snr(CLEAN, RADON @ solution.model) > 20
    assert solution.history[-1] < solution.history[0]
    for scale in (2.0**-30, 2.0**30):
        assert snr(solution.model, solve(RADON, CLEAN * scale).model / scale) > 40
    assert not solve(RADON, 0 * CLEAN).model.any()


@pytest.mark.parametrize("name", ["irls", "admm", "sg_omp"])
def test_robust_solvers_bear_outliers(name):
    spoiled = CLEAN + 20 * (np.random.default_rng(0).random(CLEAN.shape) < 0.02)
    assert snr(CLEAN, RADON @ getattr(sr.solvers, name)(RADON, spoiled).model) > 18


@pytest.mark.parametrize("name", COSTS)
def test_history_ends_at_the_cost_of_the_model(name):
    operator, _, data = problem(60, 30, noise=0.3, outliers=3)
    found = getattr(sr.solvers, name)(operator, data)
    cost = COSTS[name](data - operator @ found.model, found.model, found.weight)
    assert found.history[-1] == pytest.approx(cost, rel=1e-3)


@pytest.mark.parametrize("wrap", [np.asarray, aslinearoperator, pylops.MatrixMult])
@pytest.mark.parametrize("name", NAMES)
def test_other_libraries_operators_are_solved_in_their_own_precision(name, wrap):
    operator, model, data = problem(60, 30, noise=0.01)
    found = getattr(sr.solvers, name)(wrap(operator.matrix.astype(float)), data).model
    assert found.dtype == np.float64 and snr(model, found) > 20


@pytest.mark.parametrize("name", NAMES)
def test_complex_problems(name):
    rng = np.random.default_rng(0)
    matrix, model = rng.normal(size=(60, 30, 2)) @ [1, 1j], np.zeros(30, complex)
    model[[3, 20]] = 1 - 2j, 1j
    found = getattr(sr.solvers, name)(matrix, matrix @ model).model
    assert np.linalg.norm(found - model) < 0.1 * np.linalg.norm(model)


def test_a_pylops_operator_gives_the_model_its_shape():
    smoothing = pylops.Smoothing1D(3, (6, 40), axis=1)
    model = np.zeros((6, 40))
    model[2, 10] = 1
    assert snr(model, sr.solvers.fista(smoothing, smoothing @ model).model) > 20
    with pytest.raises(sr.ShapeError, match=r"\(6, 40\).*\(40, 6\)"):
        sr.solvers.fista(smoothing, model.T)


@pytest.mark.parametrize("name", NAMES)
def test_wrong_arguments_are_refused(name):
    solve = getattr(sr.solvers, name)
    with pytest.raises(sr.ShapeError, match=r"\(32, 256\).*\(256, 32\)"):
        solve(RADON, CLEAN.T)
    with pytest.raises(sr.ShapeError, match=r"\(3,\).*\(4,\)"):
        solve(np.eye(3), np.ones(4))
    with pytest.raises(sr.InputError, match="NaN"):
        solve(RADON, CLEAN * np.nan)
    with pytest.raises(sr.SettingsError, match="must be at least"):
        solve(RADON, CLEAN, **{"rounds" if name == "sg_omp" else "iterations": -1})


@pytest.mark.parametrize(
    "wrap", [lambda radon: radon, lambda radon: sr.Sampling(X >= 0, 256) @ radon]
)
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_a_batch_is_solved_as_its_problems_are_alone(name, wrap):
    solve, rng = getattr(sr.solvers, name), np.random.default_rng(0)
    other = 1e3 * wavelets([0.3 + 4e-5 * X], 256)
    batch = np.stack([CLEAN + 0.01 * rng.normal(size=CLEAN.shape), 0 * CLEAN, other], axis=-1)
    found = solve(wrap(RADON), batch)
    assert found.model.shape == (*RADON.model_shape, 3) and found.history[-1].shape == (3,)
    assert not found.model[..., 1].any()
    for n in (0, 2):
        alone = RADON @ solve(RADON, batch[..., n]).model
        assert snr(alone, RADON @ found.model[..., n].copy()) > 25


def test_the_columns_of_a_right_hand_side_are_a_batch():
    operator, model, data = problem(60, 30, noise=0.01)
    found = sr.solvers.irls(operator.matrix, np.column_stack([data, -5 * data])).model
    assert snr(np.column_stack([model, -5 * model]), found) > 20
