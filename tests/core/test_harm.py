import numpy as np
import pytest
from support import DT, dithered_times, pseudodeblended, swell, write, write_times
from support.field_noise import dense_shot, land_shot, swell_patch
from support.hammer import CHANNELS, SAMPLES, hammer_line, write_line

import seisrobust as sr

RNG = np.random.default_rng(0)
CLEAN = dense_shot(100 + 20.0 * np.arange(48))
SWELLED = CLEAN + 6 * swell(RNG, CLEAN.shape)
PATCHY = CLEAN + swell_patch(RNG, CLEAN.shape, middle=24, width=5)
FADING = np.exp(-2 * np.arange(600) * DT)
TIMES = dithered_times(RNG, *CLEAN.shape)
PSEUDO = pseudodeblended(CLEAN, TIMES)


def test_good_runs_are_silent(caplog):
    sr.denoise(SWELLED, DT)
    sr.denoise(PATCHY, DT)
    sr.denoise(CLEAN + RNG.normal(0, CLEAN.std(), CLEAN.shape), DT, config="random")
    sr.denoise(PSEUDO, DT, config="blending")
    sr.deblend(PSEUDO, DT, TIMES)
    assert not caplog.records


@pytest.mark.parametrize(
    "data, config, overrides, words",
    [
        (PATCHY, "erratic", ["solver.swell=false"], "still far stronger"),
        (CLEAN, "random", ["solver.noise_level=1"], "looks like signal"),
        (land_shot(RNG, 25.0 * np.arange(48) + 12) * FADING, "blending", [], "own arrivals"),
    ],
)
def test_poor_runs_are_warned_of(caplog, data, config, overrides, words):
    sr.denoise(data, DT, config=config, overrides=overrides)
    assert words in caplog.text


def test_shots_that_did_not_separate_are_warned_of(caplog):
    sr.deblend(
        PSEUDO,
        DT,
        TIMES + np.random.default_rng(1).uniform(0, 1, 48),
        overrides=["solver.check_times=false"],
    )
    assert "may not be well separated" in caplog.text


def test_the_last_line_names_the_gathers_to_look_at_first(cli):
    milder = CLEAN + 0.7 * (PATCHY - CLEAN)
    write("in.sgy", np.vstack([milder, PATCHY, CLEAN]), fldr=np.arange(144) // 48 + 1)
    lines = cli("denoise in.sgy o.sgy --set solver.swell=false -q").err.splitlines()
    assert "in.sgy: fldr=2; fldr=1: some traces" in lines[0]
    assert len(lines) == 1 and "warning: in.sgy: fldr=2; fldr=1: " in lines[0]
    last = cli("denoise in.sgy o.sgy").err.splitlines()[-1]
    assert "no sign of harm; look first at fldr=2; fldr=1" in last
    assert not cli("denoise in.sgy o.sgy -q").err


def test_qc_fails_a_job_that_removed_everything(cli):
    write("in.sgy", CLEAN)
    write("out.sgy", 0 * CLEAN)
    assert "leakage is 1.000" in cli("qc out.sgy --input in.sgy --max-leakage 0.5", status=3).err


def test_deblend_names_a_shot_that_was_fired_elsewhere(cli):
    rng = np.random.default_rng(0)
    sources = np.arange(24) + 0.5
    sources[15] = 34
    clean = hammer_line(rng, sources).reshape(24, CHANNELS, SAMPLES)
    times = dithered_times(rng, 24, SAMPLES, fold=1.5)
    receivers = [pseudodeblended(each, times) for each in clean.swapaxes(0, 1)]
    write_line(np.stack(receivers, axis=1).reshape(-1, SAMPLES))
    write_times("times.csv", times)
    said = cli("deblend in.sgy out.sgy --times times.csv").err
    assert "in.sgy: fldr=16: it came out unlike" in said
