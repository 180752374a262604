import numpy as np
import pytest
from support import snr
from support.problems import problem

from seisrobust.methods import irls, least_squares


@pytest.mark.parametrize("damping", [0, 4.0])
def test_least_squares_matches_a_dense_solve(damping):
    operator, _, data = problem(40, 20, noise=1)
    a = operator.matrix.astype(float)
    expected = np.linalg.solve(a.T @ a + damping * np.eye(20), a.T @ data)
    assert snr(expected, least_squares.solve(operator, data, 60, damping).model) > 80
    assert (
        snr(expected, irls.solve(operator, data, 2, 2, 5, 60, 1e-3, trade_off=damping).model) > 80
    )
