import numpy as np
import pytest
from support import DT, snr, wavelets
from support.gathers import SWELLED

import seisrobust as sr

CURVES = {
    "linear": lambda x: 2e-4 * x,
    "local": lambda x: 2e-4 * x,
    "parabolic": lambda x: 4e-7 * x**2,
    "apex-parabolic": lambda x: 9e-7 * (x - 200) ** 2,
    "hyperbolic": lambda x: np.hypot(0.2, x / 1900) - 0.2,
    "apex-hyperbolic": lambda x: np.hypot(0.2, (x - 200) / 1600) - 0.2,
}
SOLVERS = [
    "shared-irls",
    "least-squares",
    "fista",
    "cauchy",
    "irls",
    "admm",
    "sg-omp",
    "greedy",
    "log-sum",
    "lp",
]


@pytest.mark.parametrize("kind", CURVES)
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.slow
def test_any_solver_runs_with_any_radon(solver, kind):
    x = 20.0 * np.arange(24)
    clean = wavelets([0.2 + CURVES[kind](x)], 110)
    gappy = clean * (np.arange(24) % 4 != 1)[:, None]
    how = {
        "positions": x,
        "config": "irls",
        "overrides": [f"solver.name={solver}", f"transform.kind={kind}"],
    }
    assert snr(clean, sr.interpolate(gappy, DT, denoise=True, **how)) > 12


def test_settings_beyond_memory_are_refused_before_allocating():
    for config in ("irls", "erratic"):
        with pytest.raises(sr.SettingsError, match="GB of memory"):
            sr.denoise(SWELLED, DT, config=config, overrides=["transform.count=900000000"])
