import numpy as np
from scipy.optimize import minimize
from support import snr
from support.problems import problem

from seisrobust.methods import irls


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
