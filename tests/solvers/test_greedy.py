from support import read, snr
from support.problems import problem

from seisrobust import solvers


def test_sparse_solvers_find_what_least_squares_cannot():
    operator, model, data = problem(30, 60)
    assert snr(model, solvers.least_squares(operator, data, iterations=60).model) < 6
    assert (
        snr(model, solvers.cauchy(operator, data, scale=1e-3, rounds=10, iterations=40).model) > 40
    )
    found = solvers.greedy(operator, data, threshold=0.9, residual_ratio=1e-4, rounds=60)
    assert snr(model, found.model) > 60


def test_demultiple_takes_the_preset_and_its_selection_matters(cli):
    cli("synth cmp in.sgy")
    cli("synth primaries clean.sgy")
    scores = []
    for setting in ("threshold=0.5", "threshold=0.001"):
        cli(f"demultiple in.sgy out.sgy --cut 0.04 --config greedy --set solver.{setting}")
        scores.append(snr(read("clean.sgy"), read("out.sgy")))
    assert scores[0] > max(25, scores[1] + 4)
