import numpy as np
from support.problems import problem

from seisrobust import solvers


def test_fista_meets_the_optimality_conditions():
    operator, _, data = problem(30, 50, noise=0.3)
    model = solvers.fista(operator, data, weight=3, iterations=3000, tolerance=0).model
    gradient = operator.adjoint(data - operator.forward(model))
    assert np.abs(gradient).max() < 3.01
    np.testing.assert_allclose(gradient[model != 0], 3 * np.sign(model[model != 0]), atol=0.01)
