import numpy as np
import pytest
from support import snr
from support.problems import problem

from seisrobust import solvers


@pytest.mark.parametrize("damping", [0, 4.0])
def test_least_squares_matches_a_dense_solve(damping):
    operator, _, data = problem(40, 20, noise=1)
    a = operator.matrix.astype(float)
    expected = np.linalg.solve(a.T @ a + damping * np.eye(20), a.T @ data)
    assert snr(expected, solvers.least_squares(operator, data, weight=damping).model) > 80
    assert (
        snr(expected, solvers.irls(operator, data, 2, 2, weight=damping, iterations=60).model) > 80
    )
