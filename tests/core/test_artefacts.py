import numpy as np
import pytest
from support import DT, read, records, snr, write
from support.gathers import CLEAN, OFFSETS, SWELLED

import seisrobust as sr

DEAD = np.arange(48) % 4 == 2
RNG = np.random.default_rng(0)
SHOT = CLEAN + RNG.normal(0, 0.003, CLEAN.shape)


@pytest.mark.parametrize("bias", [np.full((48, 1), 128.0), RNG.normal(0, 2, (48, 1))])
def test_a_bias_spoils_no_process_and_stays_on_recorded_traces(bias):
    filled = sr.interpolate((SHOT + bias) * ~DEAD[:, None], DT, positions=OFFSETS)[DEAD]
    assert snr(SHOT[DEAD], filled - np.median(filled, axis=1, keepdims=True)) > 25
    noisy = SHOT + RNG.normal(0, 0.05, SHOT.shape)
    assert snr(SHOT, sr.denoise(noisy + bias, DT, config="random") - bias) > 16
    assert snr(SHOT, sr.denoise(SWELLED - CLEAN + SHOT + bias, DT) - bias) > 15


def test_denoise_takes_a_bias_off_a_lone_trace():
    assert snr(SHOT, sr.denoise(SHOT + 2 * (np.arange(48) == 20)[:, None], DT)) > 25


@pytest.mark.parametrize("null", [-999.25, 1e30, 0.01])
def test_constant_traces_are_dead(cli, facts, null):
    write("in.sgy", np.where(DEAD[:, None], null, SHOT), offset=OFFSETS)
    assert facts("in.sgy")["dead_traces"] == 12
    assert "12 trace(s) hold one value" in cli("interpolate in.sgy out.sgy").err
    assert snr(SHOT[DEAD], read("out.sgy")[DEAD]) > 25
    cli("denoise in.sgy out.sgy")
    np.testing.assert_array_equal(records("out.sgy")[DEAD], records("in.sgy")[DEAD])


def test_a_stretch_of_nulls_stays_and_does_not_spread():
    padded = SHOT.copy()
    padded[5::8, 270:] = -999.25
    assert snr(SHOT[DEAD], sr.interpolate(padded * ~DEAD[:, None], DT)[DEAD]) > 22
    result = sr.denoise(padded, DT, config="random")
    assert (result[5::8, 270:] == -999.25).all() and snr(SHOT[:, :270], result[:, :270]) > 25
