import numpy as np
import pytest
from support import DT, shot, snr, wavelets
from support.gathers import CLEAN
from support.land import land_survey

import seisrobust as sr


def test_an_event_on_a_few_traces_of_a_noise_free_gather():
    clean = wavelets([0.1 + 0.008 * np.arange(64)], 50)
    result = sr.interpolate(clean * (np.arange(64) % 4 != 1)[:, None], DT)
    assert snr(clean, result) > 20


def test_interpolation_keeps_recorded_traces_and_sees_past_aliasing():
    clean = wavelets([0.1 + 0.012 * np.arange(49), 0.9 - 0.009 * np.arange(49)], 260, hertz=30)
    result = sr.interpolate(clean * (np.arange(49) % 2 == 0)[:, None], DT)
    np.testing.assert_array_equal(result[::2], clean[::2])
    assert snr(clean[:20], result[:20]) > 30
    # Where the events cross, each is the other's alias at 24 Hz, and nothing can part them there.
    assert snr(clean, result) > 13


def test_wide_gaps_stay_dead():
    gappy = CLEAN.copy()
    gappy[5] = gappy[20:32] = 0
    np.testing.assert_array_equal(
        np.flatnonzero(~sr.interpolate(gappy, DT).any(axis=1)), np.arange(20, 32)
    )
    assert sr.interpolate(gappy, DT, overrides=["max_gap=13"]).any(axis=1).all()


def test_five_dimensions_with_a_cross_validated_snr(caplog):
    clean, where, live = land_survey()
    with caplog.at_level("INFO", "seisrobust"):
        result = sr.interpolate(clean * live[:, None], DT, positions=where)
    np.testing.assert_array_equal(result[live], clean[live])
    true = snr(clean[~live], result[~live])
    assert true > 22
    assert 15 < float(caplog.text.split(" at ")[1].split()[0]) < true + 3


@pytest.mark.slow
def test_five_dimensions_in_noise():
    clean, where, live = land_survey()
    noisy = (clean + np.random.default_rng(1).normal(0, clean.std(), clean.shape)) * live[:, None]
    assert (
        snr(clean, sr.interpolate(noisy, DT, positions=where, denoise=True, config="random")) > 17
    )


def test_five_dimensions_with_some_bad_traces():
    clean, where, live = land_survey()
    given, bad = clean * live[:, None], np.flatnonzero(live)[::60]
    given[bad] += np.random.default_rng(0).normal(0, 30 * clean.std(), given[bad].shape)
    assert snr(clean[~live], sr.interpolate(given, DT, positions=where)[~live]) > 22


def test_traces_that_nothing_predicts_are_not_to_be_trusted(caplog):
    noise = np.random.default_rng(0).normal(size=CLEAN.shape)
    sr.interpolate(noise * (np.arange(48) % 3 > 0)[:, None], DT)
    assert "not to be trusted" in caplog.text


def test_curved_events_across_a_wide_gap():
    offsets = 25.0 * np.arange(-20, 21)
    clean, gap = shot(offsets), np.abs(offsets) < 90
    assert snr(clean[gap], sr.interpolate(clean * ~gap[:, None], DT, positions=offsets)[gap]) > 14


@pytest.mark.parametrize("gain", [-1, 2, 0.2, -1000])
def test_reversed_or_mis_scaled_channels_do_not_spoil_the_gaps_beside_them(gain):
    dead, given = np.arange(48) % 4 == 2, CLEAN.copy()
    given[[9, 23, 37]] *= gain
    given[dead] = 0
    result = sr.interpolate(given, DT)
    assert snr(CLEAN[dead], result[dead]) > 25
    np.testing.assert_array_equal(result[~dead], given[~dead])


def test_gentle_dips_in_a_cube():
    places = np.indices((14, 14)).reshape(2, -1)
    cube = wavelets([[0.12], [0.25]] + np.array([[5e-4, -1e-3], [-8e-4, 7e-4]]) @ places, 90)
    dead = np.random.default_rng(0).random(196) < 0.3
    assert snr(cube[dead], sr.interpolate(cube * ~dead[:, None], DT, positions=places.T)[dead]) > 35
