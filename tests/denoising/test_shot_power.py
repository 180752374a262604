import numpy as np
import pytest
from support import DT, read, snr, swell, write
from support.field_noise import dense_shot, land_shot, swell_patch

import seisrobust as sr
from seisrobust.segy.reader import SeismicFile

SPLIT, MARINE = 25.0 * np.arange(-24, 24) + 12, 100 + 12.5 * np.arange(80)


@pytest.mark.parametrize("offsets", [SPLIT, 12 + 25.0 * np.arange(48)])
@pytest.mark.parametrize("seed", range(3))
def test_statics_coupling_ground_roll_and_the_source_are_no_evidence(offsets, seed):
    clean = land_shot(np.random.default_rng(seed), offsets)
    clean[[9, 30]] *= 0.05
    result = sr.denoise(clean, DT)
    assert snr(clean, result) > 28
    assert np.quantile([snr(*pair) for pair in zip(clean, result, strict=True)], 0.25) > 40


def test_swell_goes_from_such_a_shot_and_most_other_traces_keep_their_bits():
    rng = np.random.default_rng(0)
    clean = land_shot(rng, SPLIT).astype(np.float32)
    noise = 30 * swell(rng, clean.shape, every=16)
    hit, result = noise.any(axis=1), sr.denoise(clean + noise, DT)
    assert snr(clean[hit], result[hit]) > snr(clean[hit], (clean + noise)[hit]) + 20
    assert (result == clean).all(axis=1).sum() >= 36


@pytest.mark.parametrize("bad", [[0], [30], [30, 31]])
def test_a_drowned_trace_is_rebuilt_under_its_strongest_arrivals_too(bad):
    clean = dense_shot(MARINE)
    noisy = clean.copy()
    noisy[bad] += np.random.default_rng(0).normal(0, 2 * clean.std(), (len(bad), 600))
    assert snr(clean[bad], sr.denoise(noisy, DT)[bad]) > 15


def shots(*gathers):
    number, channel = np.divmod(np.arange(len(gathers) * 80), 80)
    write("in.sgy", np.vstack(gathers), fldr=number + 1, offset=100 + 12 * channel)


def test_earlier_shots_show_a_patch_too_weak_to_prove_itself(cli):
    clean = dense_shot(MARINE, hertz=14)
    noisy = clean + 0.2 * swell_patch(np.random.default_rng(1), clean.shape, middle=45)
    shots(clean, 3 * clean, noisy)
    cli("denoise in.sgy out.sgy")
    assert snr(clean, read("out.sgy")[160:]) > snr(clean, sr.denoise(noisy, DT)) + 5


def test_earlier_shots_that_are_unlike_this_one_do_no_harm(cli):
    land = land_shot(np.random.default_rng(0), 25.0 * np.arange(-40, 40) + 12)
    shots(dense_shot(MARINE, hertz=35), dense_shot(MARINE[::-1], hertz=30), land)
    cli("denoise in.sgy out.sgy")
    assert snr(land, read("out.sgy")[160:]) > 30


def test_a_raw_land_shot_keeps_its_energy(field):
    for name in ("land-shot-6.su", "land-shot-25.su"):
        file = SeismicFile(field / name)
        raw = file.read(np.arange(file.traces)).samples()
        assert snr(raw, sr.denoise(raw, file.dt)) > 18
