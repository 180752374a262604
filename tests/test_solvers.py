"""Each solver against an answer found another way, on a problem small enough for that."""

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from support import DT, snr, wavelets

from seisrobust import FourierRadon, Operator
from seisrobust.solvers import admm, cauchy, fista, greedy, irls, least_squares, log_sum, sg_omp
from seisrobust.solvers._cholesky import solve_systems
from seisrobust.solvers.common import largest_eigenvalue


class Dense(Operator):
    def __init__(self, matrix):
        self.matrix = matrix.astype(np.float32)
        self.data_shape, self.model_shape = matrix.shape[:1], matrix.shape[1:]

    def forward(self, model):
        return self.matrix @ model

    def adjoint(self, data):
        return self.matrix.T @ data


def problem(rows, columns, noise=0.0, outliers=0):
    rng = np.random.default_rng(3)
    operator, model = Dense(rng.normal(size=(rows, columns))), np.zeros(columns, np.float32)
    model[[2, 7, 11]] = 2, -1.5, 1
    data = operator.forward(model) + noise * rng.standard_normal(rows, np.float32)
    data[:outliers] += 20
    return operator, model, data


def l1_l1_optimum(matrix, data, trade_off):
    rows, columns = matrix.shape
    costs = np.concatenate([np.full(2 * columns, trade_off), np.ones(2 * rows)])
    return linprog(
        costs, A_eq=np.hstack([matrix, -matrix, np.eye(rows), -np.eye(rows)]), b_eq=data
    ).fun


@pytest.mark.parametrize("damping", [0, 4.0])
def test_least_squares_matches_a_dense_solve(damping):
    operator, _, data = problem(40, 20, noise=1)
    a = operator.matrix.astype(float)
    expected = np.linalg.solve(a.T @ a + damping * np.eye(20), a.T @ data)
    assert snr(expected, least_squares.solve(operator, data, 60, damping).model) > 80
    assert (
        snr(expected, irls.solve(operator, data, 2, 2, 5, 60, 1e-3, trade_off=damping).model) > 80
    )


def test_fista_meets_the_optimality_conditions():
    operator, _, data = problem(30, 50, noise=0.3)
    model = fista.solve(operator, data, 3.0, largest_eigenvalue(operator), 3000, tolerance=0).model
    gradient = operator.adjoint(data - operator.forward(model))
    assert np.abs(gradient).max() < 3.01
    np.testing.assert_allclose(gradient[model != 0], 3 * np.sign(model[model != 0]), atol=0.01)


@pytest.mark.parametrize("solver", ["admm", "irls"])
def test_l1_l1_matches_a_linear_program(solver):
    operator, _, data = problem(40, 30, noise=0.3, outliers=4)
    if solver == "admm":
        model = admm.solve(operator, data, 5.0, 2000, 10, 0).model
    else:
        model = irls.solve(operator, data, 1, 1, 150, 40, 1e-5, 0.01, 0, trade_off=5.0).model
    cost = np.abs(data - operator.forward(model)).sum() + 5 * np.abs(model).sum()
    assert cost == pytest.approx(l1_l1_optimum(operator.matrix, data, 5.0), rel=2e-3)


def test_huber_matches_direct_minimisation():
    operator, _, data = problem(80, 12, noise=0.5, outliers=8)
    model = irls.solve(operator, data, "huber", 2, 40, 30, 1e-3, tolerance=0).model
    knee = 1.345 * np.median(np.abs(data - operator.forward(model))) / 0.6745

    def cost(candidate):
        size = np.abs(data - operator.matrix @ candidate)
        return np.where(size < knee, size**2 / 2, knee * (size - knee / 2)).sum()

    assert snr(minimize(cost, np.zeros(12)).x, model) > 55


def test_tukey_ignores_outliers_altogether():
    operator, _, data = problem(80, 12, noise=0.1, outliers=8)
    without = np.linalg.lstsq(operator.matrix[8:], data[8:])[0]
    assert (
        snr(without, irls.solve(operator, data, "tukey", 2, 30, 30, 1e-3, tolerance=0).model) > 40
    )


def test_sparse_solvers_find_what_least_squares_cannot():
    operator, model, data = problem(30, 60)
    assert snr(model, least_squares.solve(operator, data, 60).model) < 6
    assert snr(model, cauchy.solve(operator, data, 1e-3, 10, 40).model) > 40
    assert snr(model, greedy.solve(operator, data, 0.9, 1e-4, 60, 10).model) > 60


@pytest.mark.parametrize("p", [0, 0.5])
def test_concave_penalties_are_stationary_and_less_biased(p):
    operator, model, data = problem(30, 60, noise=0.05)
    plain = log_sum.solve(operator, data, 5.0, 0.05, 0, 500).model
    found = log_sum.solve(operator, data, 5.0, 0.05, 10, 500, p).model
    slope = 5 * (np.abs(found) / (0.05 * np.abs(plain).max()) + 1) ** (p - 1) * np.sign(found)
    gradient = operator.adjoint(data - operator.forward(found))
    np.testing.assert_allclose(gradient[found != 0], slope[found != 0], atol=0.03)
    assert snr(model, found) > snr(model, plain) + 8


@pytest.mark.parametrize("stagewise", [None, 0.95])
def test_sg_omp_picks_the_true_slownesses(stagewise):
    offsets, true = np.arange(-20, 21) * 20.0, np.array([-2.13e-4, 1.58e-4])
    data = wavelets(np.array([[0.25], [0.5]]) + np.outer(true, offsets), 200)
    found = sg_omp.solve(
        lambda rows: FourierRadon.linear(offsets, rows, 200, DT),
        np.linspace(-4e-4, 4e-4, 81)[:, None],
        data,
        lambda operator, data: least_squares.solve(operator, data, 20),
        rounds=2,
        robust=False,
        stagewise=stagewise,
    )
    strongest = found.slownesses[np.argsort(np.abs(found.solution.model).max(axis=1))[-2:], 0]
    np.testing.assert_allclose(np.sort(strongest), true, atol=1e-5 if stagewise else 1e-6)


def test_lane_solver_matches_numpy():
    rng = np.random.default_rng(0)
    roots = rng.normal(size=(7, 31, 5, 9)) + 1j * rng.normal(size=(7, 31, 5, 9))
    matrices = roots @ roots.conj().swapaxes(2, 3)
    lags = np.moveaxis(matrices.reshape(7, 31, 25), 1, 2)
    noise, data = rng.random((7, 5, 31), np.float32), rng.standard_normal((7, 2, 5, 31), np.float32)
    parts = np.stack([lags.real, lags.imag], axis=1).astype(np.float32)
    solution, diagonal = solve_systems(parts, np.arange(25).reshape(5, 5), noise, data)
    inverse = np.linalg.inv(matrices + np.moveaxis(noise, 1, 2)[..., None] * np.eye(5))
    expected = np.einsum("fwij,fjw->fiw", inverse, data[:, 0] + 1j * data[:, 1])
    np.testing.assert_allclose(solution[:, 0] + 1j * solution[:, 1], expected, atol=1e-5)
    np.testing.assert_allclose(diagonal, np.einsum("fwii->fiw", inverse).real, rtol=1e-4)
