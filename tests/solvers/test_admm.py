import numpy as np
import pytest
from scipy.optimize import linprog
from support.problems import problem

from seisrobust import solvers


def l1_l1_optimum(matrix, data, trade_off):
    rows, columns = matrix.shape
    costs = np.concatenate([np.full(2 * columns, trade_off), np.ones(2 * rows)])
    return linprog(
        costs, A_eq=np.hstack([matrix, -matrix, np.eye(rows), -np.eye(rows)]), b_eq=data
    ).fun


@pytest.mark.parametrize("solver", ["admm", "irls"])
def test_l1_l1_matches_a_linear_program(solver):
    operator, _, data = problem(40, 30, noise=0.3, outliers=4)
    if solver == "admm":
        model = solvers.admm(
            operator, data, weight=5, rounds=2000, iterations=10, tolerance=0
        ).model
    else:
        model = solvers.irls(
            operator,
            data,
            weight=5,
            rounds=150,
            iterations=40,
            model_floor=1e-5,
            residual_floor=0.01,
            tolerance=0,
        ).model
    cost = np.abs(data - operator.forward(model)).sum() + 5 * np.abs(model).sum()
    assert cost == pytest.approx(l1_l1_optimum(operator.matrix, data, 5.0), rel=2e-3)
