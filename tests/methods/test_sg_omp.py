import numpy as np
import pytest
from support import DT, wavelets

from seisrobust import FourierRadon
from seisrobust.methods import least_squares, sg_omp


@pytest.mark.parametrize("stagewise", [None, 0.95])
def test_sg_omp_picks_the_true_slownesses(stagewise):
    offsets, true = np.arange(-20, 21) * 20.0, np.array([-2.13e-4, 1.58e-4])
    data = wavelets(np.array([[0.25], [0.5]]) + np.outer(true, offsets), 200)
    rows, solution = sg_omp.solve(
        lambda rows: FourierRadon.linear(offsets, rows, 200, DT),
        np.linspace(-4e-4, 4e-4, 81)[:, None],
        data,
        lambda operator, data: least_squares.solve(operator, data, 20),
        rounds=2,
        robust=False,
        stagewise=stagewise,
    )
    strongest = rows[np.argsort(np.abs(solution.model).max(axis=1))[-2:], 0]
    np.testing.assert_allclose(np.sort(strongest), true, atol=1e-5 if stagewise else 1e-6)
