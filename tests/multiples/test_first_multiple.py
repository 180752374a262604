import json
from pathlib import Path

import numpy as np
import pytest
from support import DT, read, snr, wavelets, write

import seisrobust as sr

OFFSETS = 100 + 25.0 * np.arange(72)
SAMPLES = 800
TIMES = np.arange(SAMPLES) * DT


def marine(floor):
    """Primaries, multiples of the sea floor, and the velocities of the first."""
    times = floor + np.array([0, 0.12, 0.3, 0.7, 1.3])
    speeds = 1500 + 600 * (times - floor)
    events = (
        wavelets([np.hypot(t, OFFSETS / v)], SAMPLES, 18)
        for t, v in zip(times, speeds, strict=True)
    )
    primaries = sum(
        size * each for size, each in zip([1, 0.3, -0.3, 0.2, 0.2], events, strict=True)
    )
    multiples = sum(
        (-0.5) ** (n - 1) * wavelets([np.hypot(n * floor, OFFSETS / 1500)], SAMPLES, 18)
        for n in (2, 3)
    )
    return primaries, multiples, np.column_stack([times, speeds])


@pytest.mark.parametrize("floor", [0.2, 0.45, 0.9])
@pytest.mark.parametrize("direct", [0, 20])
def test_nothing_changes_before_it_even_with_too_fast_a_table(floor, direct):
    primaries, multiples, picks = marine(floor)
    raw = np.float32(
        primaries
        + multiples
        + direct * wavelets([OFFSETS / 1500 + 0.02], SAMPLES, 18) * 100 / OFFSETS[:, None]
    )
    result = sr.demultiple(raw, DT, OFFSETS, 0.04, velocity=picks * [1, 1.04])
    early = 2 * floor - 0.15 > TIMES
    assert np.array_equal(result[:, early], raw[:, early])
    assert snr(raw - multiples, result) > snr(raw - multiples, raw) + 1


def test_it_is_logged_for_each_gather_and_after_overrides_it(cli):
    floors = 0.5 + 0.02 * np.arange(5)
    flat = [wavelets([each + 0 * OFFSETS], SAMPLES) for each in floors]
    slow = [wavelets([2 * each + 0.2 * (OFFSETS / 1875) ** 2], SAMPLES) for each in floors]
    internal = 0.2 * wavelets([0.7 + 0.15 * (OFFSETS / 1875) ** 2], SAMPLES)
    gathers = np.array(flat) - 0.5 * np.array(slow) + internal
    gathers *= OFFSETS[:, None] / 4000 < TIMES  # a mute
    write("in.sgy", np.vstack(gathers), cdp=np.arange(5 * 72) // 72 + 1, offset=np.tile(OFFSETS, 5))
    assert "first_multiple=0.9" in cli("demultiple in.sgy out.sgy --cut 0.04 --log log.json").err
    lines = map(json.loads, Path("log.json").read_text().splitlines())
    found = np.array([line["chosen"]["first_multiple"] for line in lines])
    assert np.abs(2 * floors - 0.07 - found).max() < 0.02
    assert np.array_equal(read("out.sgy")[:, :220], read("in.sgy")[:, :220])
    cli("demultiple in.sgy all.sgy --cut 0.04 --after 0")
    assert snr(flat[0][:, 150:220] + 0.01, read("all.sgy")[:72, 150:220] + 0.01) > 3


@pytest.mark.parametrize("floor", [0.2, 0.45])
def test_stretched_primaries_under_the_mute_do_not_leak(floor):
    primaries, _, picks = marine(floor)
    picks = picks + np.array([0.02, 0])  # picked a little late, as under a source's delay
    assert snr(primaries, sr.demultiple(primaries, DT, OFFSETS, 0.04, velocity=picks, below=0)) > 30
