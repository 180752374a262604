import numpy as np
import pytest
from support import DT, dithered_times, pseudodeblended, swell, write
from support.field_noise import dense_shot, swell_patch

import seisrobust as sr

RNG = np.random.default_rng(0)
CLEAN = dense_shot(100 + 20.0 * np.arange(48))
SWELLED = CLEAN + 6 * swell(RNG, CLEAN.shape)
PATCHY = CLEAN + swell_patch(RNG, CLEAN.shape, middle=24, width=5)
TIMES = dithered_times(RNG, *CLEAN.shape)
PSEUDO = pseudodeblended(CLEAN, TIMES)


def test_good_runs_are_silent(caplog):
    sr.denoise(SWELLED, DT)
    sr.denoise(CLEAN + RNG.normal(0, CLEAN.std(), CLEAN.shape), DT, config="random")
    sr.denoise(PSEUDO, DT, config="blending")
    sr.deblend(PSEUDO, DT, TIMES)
    assert not caplog.records


@pytest.mark.parametrize(
    "data, overrides, words",
    [(PATCHY, [], "still far louder"), (CLEAN, ["solver.noise_level=1"], "looks like signal")],
)
def test_poor_runs_are_warned_of(caplog, data, overrides, words):
    sr.denoise(data, DT, config="random", overrides=overrides)
    assert words in caplog.text


def test_shots_that_did_not_separate_are_warned_of(caplog):
    sr.deblend(
        PSEUDO,
        DT,
        TIMES + np.random.default_rng(1).uniform(0, 1, 48),
        overrides=["solver.check_times=false"],
    )
    assert "check the firing times" in caplog.text


def test_the_warning_names_the_gathers(cli):
    write("in.sgy", np.vstack([CLEAN, PATCHY, CLEAN, PATCHY]), fldr=np.arange(192) // 48 + 1)
    assert "in.sgy: fldr=2; fldr=4: some traces" in cli("denoise in.sgy o.sgy --config random").err
