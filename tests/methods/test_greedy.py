from support import read, snr
from support.problems import problem

from seisrobust.methods import cauchy, greedy, least_squares


def test_sparse_solvers_find_what_least_squares_cannot():
    operator, model, data = problem(30, 60)
    assert snr(model, least_squares.solve(operator, data, 60).model) < 6
    assert snr(model, cauchy.solve(operator, data, 1e-3, 10, 40).model) > 40
    assert snr(model, greedy.solve(operator, data, 0.9, 1e-4, 60, 10).model) > 60


def test_demultiple_takes_the_preset_and_its_selection_matters(cli):
    cli("synth cmp in.sgy")
    cli("synth primaries clean.sgy")
    scores = []
    for setting in ("threshold=0.5", "threshold=0.001"):
        cli(f"demultiple in.sgy out.sgy --cut 0.04 --config greedy --set solver.{setting}")
        scores.append(snr(read("clean.sgy"), read("out.sgy")))
    assert scores[0] > max(25, scores[1] + 4)
