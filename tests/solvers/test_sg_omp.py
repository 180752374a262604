import numpy as np
import pytest
from support import DT, read, shot, snr, wavelets, write

from seisrobust import FourierRadon, solvers


@pytest.mark.parametrize("stagewise", [None, 0.95])
def test_sg_omp_picks_the_true_slownesses(stagewise):
    offsets, true = np.arange(-20, 21) * 20.0, np.array([-2.13e-4, 1.58e-4])
    data = wavelets(np.array([[0.25], [0.5]]) + np.outer(true, offsets), 200)
    solution = solvers.sg_omp(
        lambda rows: FourierRadon.linear(offsets, rows, 200, DT),
        data,
        moveouts=np.linspace(-4e-4, 4e-4, 81)[:, None],
        sparse=False,
        rounds=2,
        robust=False,
        stagewise=stagewise,
    )
    strongest = solution.moveouts[np.argsort(np.abs(solution.model).max(axis=1))[-2:], 0]
    np.testing.assert_allclose(np.sort(strongest), true, atol=1e-5 if stagewise else 1e-6)


def test_the_preset_needs_its_groups_and_its_robust_misfit(cli):
    rng, x = np.random.default_rng(0), np.arange(64)
    clean = wavelets([0.15 + 0.004 * x, 0.7 - 0.003 * x], 220)
    live = rng.permuted(np.tile([True, False, False, False], (16, 1)), axis=1).ravel()
    noise = rng.normal(0, 0.05, clean.shape) + rng.normal(0, 4, clean.shape) * (
        rng.random(clean.shape) < 0.02
    )
    write("in.sgy", (clean + noise) * live[:, None], fldr=1, offset=10 * x)

    def scored(setting):
        cli("interpolate in.sgy out.sgy --denoise --config sg-omp --set window=none --set", setting)
        return snr(clean, read("out.sgy"))

    whole = scored("solver.robust=true")
    assert whole > 17
    assert scored("solver.robust=false") < whole - 6
    assert scored("solver.sparse=false") < whole - 1
    assert scored("solver.rounds=1") < 5


def test_a_clean_curved_gather_is_kept(cli):
    clean = shot(100 + 25 * np.arange(30), 150)
    write("in.sgy", clean)
    cli("denoise in.sgy out.sgy --config sg-omp")
    assert snr(clean, read("out.sgy")) > 14
