import numpy as np
import pytest
from support import DT
from support.stations import PICKS, land_line, land_survey

import seisrobust as sr


def found_on(survey, data=None, **options):
    data = survey.data if data is None else data
    options = {"velocity": PICKS} | options
    return sr.statics(data, DT, survey.sources, survey.receivers, survey.cmps, **options)


def miss(survey, found):
    """In milliseconds RMS, of what a CMP's traces do not share."""
    error = found.source + found.receiver + survey.delays
    _, cmp = np.unique(survey.cmps, return_inverse=True)
    return 1000 * np.std(error - (np.bincount(cmp, error) / np.bincount(cmp))[cmp])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("spread", [0.003, 0.015])
def test_statics_are_found_to_a_fraction_of_a_sample_past_noisy_traces(spread, seed):
    survey = land_line(seed, spread)
    found = found_on(survey)
    assert miss(survey, found) < 0.7 + 1000 * spread / 8  # long wavelengths are left
    assert found.gain > 1.3


def test_they_are_found_in_3d():
    survey = land_survey(0, 0.006)
    assert miss(survey, found_on(survey)) < 1.5


@pytest.mark.parametrize("seed", range(3))
def test_a_line_with_no_statics_stays_as_it_is(seed):
    survey = land_line(seed, 0)
    found = found_on(survey)
    np.testing.assert_array_equal(found.traces, survey.data)
    assert found.gain == 1


def test_noise_alone_gets_no_statics():
    survey = land_line(0, 0)
    noise = np.random.default_rng(0).normal(size=survey.data.shape)
    found = found_on(survey, noise)
    assert not found.source.any() and not found.receiver.any() and found.is_doubtful.mean() > 0.9


def test_one_late_shot_on_a_quiet_line_is_brought_back_by_more_than_a_period():
    survey = land_line(0, 0)
    is_late = survey.sources[:, 0] == np.unique(survey.sources[:, 0])[20]
    data = np.where(is_late[:, None], np.roll(survey.data, 14, axis=1), survey.data)
    found = found_on(survey, data)
    assert found.source[is_late] == pytest.approx(-0.056, abs=0.002)
    assert np.abs(found.source[~is_late]).max() < 0.002


def test_wrong_velocities_add_no_trend():
    survey = land_line(0, 0.004)
    found = found_on(survey, velocity=PICKS * [1, 1.04])
    along = survey.sources[:, 0] + survey.receivers[:, 0]
    trend = np.polynomial.Polynomial.fit(along, found.source + found.receiver, 2)(along)
    assert np.abs(trend).max() < 0.002


def test_a_reversed_and_a_deaf_receiver_are_named_and_left_alone():
    survey = land_line(0, 0.004)
    places = np.unique(survey.receivers[:, 0])
    reversed_, deaf = (survey.receivers[:, 0] == places[at] for at in (40, 60))
    data = np.where(reversed_[:, None], -survey.data, survey.data)
    data[deaf] = np.random.default_rng(0).normal(size=data[deaf].shape)
    found = found_on(survey, data)
    assert found.is_doubtful[reversed_ | deaf, 1].all()
    assert found.is_doubtful[~(reversed_ | deaf)].mean() < 0.01
    assert np.abs(found.receiver[reversed_ | deaf]).max() < 0.001


def test_no_static_passes_the_largest_shift():
    found = found_on(land_line(0, 0.006), max_shift=0.008)
    assert 0.007 < max(np.abs(found.source).max(), np.abs(found.receiver).max()) <= 0.008


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_amplitude_does_not_matter(scale):
    survey = land_line(0, 0.004)
    assert found_on(survey, survey.data * scale).source == pytest.approx(
        found_on(survey).source, abs=1e-4
    )


def test_too_low_a_fold_is_refused():
    survey = land_line(0, 0.004)
    with pytest.raises(sr.InputError, match="its usual CMP has 1 live"):
        sr.statics(survey.data, DT, survey.sources, survey.receivers, np.arange(len(survey.data)))
