import numpy as np
from scipy.optimize import minimize
from support import dithered_times, pseudodeblended, read, shot, snr, write
from support.problems import problem

from seisrobust import solvers


def test_huber_matches_direct_minimisation():
    operator, _, data = problem(80, 12, noise=0.5, outliers=8)
    model = solvers.irls(operator, data, "huber", 2, weight=0, rounds=40, tolerance=0).model
    knee = 1.345 * np.median(np.abs(data - operator.forward(model))) / 0.6745

    def cost(candidate):
        size = np.abs(data - operator.matrix @ candidate)
        return np.where(size < knee, size**2 / 2, knee * (size - knee / 2)).sum()

    assert snr(minimize(cost, np.zeros(12)).x, model) > 55


def test_tukey_ignores_outliers_altogether():
    operator, _, data = problem(80, 12, noise=0.1, outliers=8)
    without = np.linalg.lstsq(operator.matrix[8:], data[8:])[0]
    assert (
        snr(
            without,
            solvers.irls(operator, data, "tukey", 2, weight=0, rounds=30, tolerance=0).model,
        )
        > 40
    )


def scored(cli, clean, options):
    cli(f"denoise in.sgy out.sgy --set transform.kind=hyperbolic {options}")
    return snr(clean, read("out.sgy"))


def test_norms_rank_as_in_the_paper_and_the_trade_off_acts(cli):
    offsets = 30 * np.arange(48)
    clean = shot(offsets, 250)
    times = dithered_times(np.random.default_rng(0), *clean.shape)
    write("in.sgy", pseudodeblended(clean, times), fldr=1, offset=offsets)
    by_norms = [
        scored(cli, clean, f"--config irls --set solver.p={p} --set solver.q={q}")
        for p, q in ((2, 2), (2, 1), (1, 2), (1, 1))
    ]
    assert (np.diff(by_norms) > 0.3).all() and by_norms[-1] > 22
    assert scored(cli, clean, "--config irls --set solver.trade_off=20") < by_norms[-1] - 6
    assert scored(cli, clean, "--config admm") > by_norms[1] + 6
