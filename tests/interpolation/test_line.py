"""A shot-ordered line, whose ground roll is too aliased for one shot alone."""

import json
from pathlib import Path

import numpy as np
import pytest
from support import headers, read, snr, wavelets, write

import seisrobust as sr

SHOT, CHANNEL = np.indices((15, 24)).reshape(2, -1)
SOURCES, GEOPHONES = 4.5 + SHOT, 1.0 * CHANNEL
APART = np.abs(GEOPHONES - SOURCES)
CLEAN = wavelets(
    [0.06 + APART * (0.021 + 1e-4 * SHOT), 0.15 + 0.03 * APART, 0.3 + 0.004 * APART], 200
) / np.sqrt(APART[:, None])
LOST = {
    "traces": np.random.default_rng(0).random(len(SHOT)) < 0.35,
    "shots": np.isin(SHOT, (3, 12)),
    "receivers": CHANNEL % 4 == 2,
}


def write_line(lost, data=CLEAN):
    """Offsets are rounded to whole metres, which is the spacing."""
    where = {"scalco": -100, "sx": 100 * SOURCES, "gx": 100 * GEOPHONES}
    numbers = {"fldr": SHOT + 1, "tracf": CHANNEL + 1, "trid": 1 + lost}
    write("in.sgy", data * ~lost[:, None], offset=np.round(GEOPHONES - SOURCES), **numbers, **where)


@pytest.mark.parametrize("gap", LOST)
def test_adjacent_shots_fill_what_one_shot_cannot(cli, gap):
    write_line(lost := LOST[gap])
    cli("interpolate in.sgy line.sgy --log log.json")
    cli("interpolate in.sgy alone.sgy --gather fldr")
    together, alone = (snr(CLEAN[lost], read(name)[lost]) for name in ("line.sgy", "alone.sgy"))
    assert together > max(alone + 3, 12)
    assert np.array_equal(read("line.sgy")[~lost], read("in.sgy")[~lost])
    before, after = headers("in.sgy"), headers("line.sgy")
    assert (after["trid"] == 1).all() and np.array_equal(after["offset"], before["offset"])
    lines = [json.loads(line) for line in Path("log.json").read_text().splitlines()]
    assert [line["key"] for line in lines] == [{"fldr": n + 1} for n in range(15)]
    each = [snr(*pair) for pair in zip(CLEAN[lost], read("line.sgy")[lost], strict=True)]
    assert abs(lines[3]["trust_db"] - np.median(each)) < 8


def test_shots_that_are_unlike_each_other_get_no_say(cli):
    delays = np.random.default_rng(1).uniform(0.1, 0.6, (2, 15))[:, SHOT]
    clean = wavelets(delays + np.outer([0.003, -0.002], GEOPHONES), 200)
    write_line(lost := LOST["receivers"], clean)
    cli("interpolate in.sgy line.sgy")
    cli("interpolate in.sgy alone.sgy --gather fldr")
    together, alone = (snr(clean[lost], read(name)[lost]) for name in ("line.sgy", "alone.sgy"))
    assert together > min(alone - 2, 20)
    write_line(LOST["shots"], clean)
    assert "not to be trusted" in cli("interpolate in.sgy line.sgy").err


def test_a_long_run_of_dead_shots_stays_dead_in_its_middle(cli):
    write_line((SHOT > 3) & (SHOT < 11))
    assert "left dead" in cli("interpolate in.sgy out.sgy").err
    assert not read("out.sgy")[SHOT == 7].any() and read("out.sgy")[SHOT == 4].any()


def test_steep_plane_waves_are_found_along_four_axes():
    place, rng = np.indices((7,) * 4).reshape(4, -1).T, np.random.default_rng(0)
    clean = wavelets([0.25 + (place - 3) @ [0.002, 0.034, -0.001, 0]], 128)
    noisy = (clean + rng.normal(0, 0.2, clean.shape)) * (rng.random((len(place), 1)) < 0.3)
    result = sr.interpolate(noisy, 0.004, positions=place, denoise=True, config="random")
    assert snr(clean, result) > 22


@pytest.mark.parametrize("level", [1, 1e-4])
def test_noisy_or_nearly_dead_channels_do_not_spoil_lost_shots(cli, level):
    lost = LOST["shots"]
    is_bad = np.isin(CHANNEL, (1, 21))
    noise = np.random.default_rng(0).normal(0, level, CLEAN.shape)
    write_line(lost, np.where(is_bad[:, None], noise, CLEAN))
    cli("interpolate in.sgy out.sgy")
    assert snr(CLEAN[lost & ~is_bad], read("out.sgy")[lost & ~is_bad]) > 10


@pytest.mark.parametrize("level", [5, 1, 1e-3])
def test_a_channel_of_noise_does_not_spoil_the_traces_beside_it(level):
    clean = wavelets([0.1 + 0.004 * np.arange(40), 0.5 - 0.002 * np.arange(40)], 200)
    given = clean.copy()
    given[[19, 21]] = 0
    given[20] = np.random.default_rng(0).normal(0, level * clean.std(), 200)
    result = sr.interpolate(given, 0.004)
    assert snr(clean[[19, 21]], result[[19, 21]]) > 20
    assert np.array_equal(result[20], np.float32(given[20]))
