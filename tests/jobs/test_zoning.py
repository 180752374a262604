from pathlib import Path

import numpy as np
import pytest
from support import DT, read, shot, snr, swell, write
from support.batch import logged, survey

OFFSETS, TIME = 20 * np.arange(40), DT * np.arange(400)


@pytest.mark.parametrize("command", ["denoise", "demultiple --cut 0.02"])
def test_nothing_changes_outside_and_all_is_done_well_inside(cli, command):
    survey(gathers=2)
    cli(f"{command} in.sgy all.sgy")
    zone = "--after 0:0.3,800:0.7 --before 1.4 --where fldr=2 --where offset=0:600"
    cli(f"{command} in.sgy out.sgy {zone} --log log")
    given, everywhere, result = (read(f"{name}.sgy") for name in ("in", "all", "out"))
    depth = np.minimum(
        TIME - np.interp(np.tile(OFFSETS, 2), [0, 800], [0.3, 0.7])[:, None], 1.4 - TIME
    )
    depth[np.r_[:40, 71:80]] = -1
    np.testing.assert_array_equal(result[depth < -1e-9], given[depth < -1e-9])
    assert snr(everywhere[depth > 0.2], result[depth > 0.2]) > 90 > snr(given, result)
    assert [bool(line["energy_removed"]) for line in logged()] == [False, True]


def test_doubles_and_nan_outside_keep_their_bits(cli):
    data = shot(OFFSETS, 400) + swell(np.random.default_rng(0), (40, 400))
    data[2, 10] = np.nan
    write("in.sgy", data, code=6, offset=OFFSETS)
    assert "NaN" not in cli("denoise in.sgy out.sgy --after 0.8").err
    before, after = (
        np.fromfile(name, np.uint8)[3600:].reshape(40, -1) for name in ("in.sgy", "out.sgy")
    )
    assert (before == after)[:, : 240 + 8 * 200].all() and (before != after).any()


def test_only_the_band_changes(cli):
    write("in.sgy", shot(OFFSETS, 400) + np.random.default_rng(0).normal(0, 0.2, (40, 400)))
    cli("denoise in.sgy out.sgy --config random --hertz 60,100")
    hertz = np.fft.rfftfreq(400, DT)
    given, change = (
        (np.abs(np.fft.rfft(each * np.hanning(400))) ** 2).sum(axis=0)
        for each in (read("in.sgy"), read("in.sgy") - read("out.sgy"))
    )
    assert change[(hertz < 59) | (hertz > 101)].sum() < 1e-4 * change.sum()
    assert (change > 0.7 * given)[(hertz > 75) & (hertz < 80)].all()


def test_a_stored_flow_that_says_start_means_after(cli):
    survey(gathers=1)
    Path("flow.yaml").write_text("steps: [demultiple: {cut: 0.02, start: 0.5}]")
    cli("run flow.yaml in.sgy start.sgy")
    cli("demultiple in.sgy after.sgy --cut 0.02 --after 0.5")
    assert Path("start.sgy").read_bytes() == Path("after.sgy").read_bytes()


@pytest.mark.parametrize(
    ("zone", "words"),
    [
        ("--where fldr=9", "--where matches none"),
        ("--after 1 --before 0.5", "no trace lies in the zone"),
        ("--after 0:0.2,500:0.4", "neither offsets nor coordinates"),
        ("--hertz 130,200", "end at 125 Hz"),
    ],
)
def test_a_zone_that_cannot_be_is_refused(refused, zone, words):
    write("in.sgy", shot(OFFSETS, 400))
    refused(f"denoise in.sgy out.sgy {zone}", "in.sgy", words)
