"""Most useful under NUMBA_BOUNDSCHECK, which `make test-bounds` sets."""

import numpy as np
import pytest
from support import DT

import seisrobust as sr

SHAPES = [(2, 8), (2, 300), (3, 15), (5, 33), (13, 9), (17, 64)]


def gathers():
    rng = np.random.default_rng(0)
    for shape in SHAPES:
        noise = rng.normal(size=shape) * rng.lognormal(0, 2, (shape[0], 1))
        yield noise
        yield np.vstack([noise[:1], 0 * noise, noise[1:2]])  # two live traces


@pytest.mark.parametrize("config", ["erratic", "blending", "random", "das", "ground-roll"])
def test_denoising_gives_a_bounded_result(config):
    for gather in gathers():
        assert np.abs(sr.denoise(gather, DT, config=config)).max() < 10 * np.abs(gather).max()


def test_the_other_commands_give_a_bounded_result():
    for gather in gathers():
        places = np.arange(len(gather))
        for result in (
            sr.interpolate(gather, DT),
            sr.interpolate(gather, DT, positions=np.column_stack(np.divmod(places, 3))),
            sr.demultiple(gather, DT, 100 + 50 * places, 0.02),
            sr.deblend(gather, DT, 0.021 * places**1.1, overrides=["solver.check_times=false"]),
        ):
            assert np.abs(result).max() < 10 * np.abs(gather).max()
