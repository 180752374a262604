import numpy as np
import pytest
from support import DT, read, snr, write
from support.gathers import CLEAN, NOISY
from support.problems import problem

import seisrobust as sr
from seisrobust import solvers


@pytest.mark.parametrize(
    "overrides", [[], ["solver.name=lp"], ["solver.name=fista"], ["solver.sensing=4"]]
)
def test_s_transform_denoises_one_trace(overrides):
    assert snr(CLEAN[:1], sr.denoise(NOISY[:1], DT, config="cs-lhr", overrides=overrides)) > 6


@pytest.mark.parametrize("p", [0, 0.5])
def test_concave_penalties_are_stationary_and_less_biased(p):
    operator, model, data = problem(30, 60, noise=0.05)
    how = {"weight": 5, "delta": 0.05, "iterations": 500}
    plain = solvers.log_sum(operator, data, rounds=0, **how).model
    found = solvers.log_sum(operator, data, rounds=10, p=p, **how).model
    slope = 5 * (np.abs(found) / (0.05 * np.abs(plain).max()) + 1) ** (p - 1) * np.sign(found)
    gradient = operator.adjoint(data - operator.forward(found))
    np.testing.assert_allclose(gradient[found != 0], slope[found != 0], atol=0.03)
    assert snr(model, found) > snr(model, plain) + 8


def test_the_preset_beats_its_own_l1_start(cli):
    write("in.sgy", NOISY[:8])
    scores = []
    for setting in ("name=log-sum", "name=fista"):
        cli(f"denoise in.sgy out.sgy --config cs-lhr --set solver.{setting}")
        scores.append(snr(CLEAN[:8], read("out.sgy")))
    assert scores[0] > scores[1] + 1.5
