from support import snr
from support.problems import problem

from seisrobust.methods import cauchy, greedy, least_squares


def test_sparse_solvers_find_what_least_squares_cannot():
    operator, model, data = problem(30, 60)
    assert snr(model, least_squares.solve(operator, data, 60).model) < 6
    assert snr(model, cauchy.solve(operator, data, 1e-3, 10, 40).model) > 40
    assert snr(model, greedy.solve(operator, data, 0.9, 1e-4, 60, 10).model) > 60
