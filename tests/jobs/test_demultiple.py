from pathlib import Path

import numpy as np
import pytest
from scipy.signal import resample
from support import DT, read, snr, wavelets, write


def test_demultiple_leaves_the_primaries(cli):
    cli("synth cmp in.sgy --seed 2")
    cli("synth primaries clean.sgy --seed 2")
    cli("demultiple in.sgy out.sgy --cut 0.04")
    assert (
        snr(read("clean.sgy"), read("out.sgy")) > 25 > 10 > snr(read("clean.sgy"), read("in.sgy"))
    )


OFFSETS = 100 + 50 * np.arange(40)
PRIMARIES = wavelets(
    np.hypot([[0.5], [0.9], [1.4]], OFFSETS / np.array([[1500], [1900], [2400]])), 550
)
RAW = PRIMARIES + 0.7 * wavelets(np.hypot([[1.0], [1.5]], OFFSETS / 1500), 550)
PICKS = "time,velocity\n0.5,1500\n0.9,1900\n1.4,2400\n"


def demultipled(cli, table, options=""):
    write("in.sgy", RAW, cdp=20, offset=OFFSETS)
    Path("v.csv").write_text(table)
    ran = cli(f"demultiple in.sgy out.sgy --cut 0.05 --velocity v.csv {options}")
    return read("out.sgy"), ran.err


@pytest.mark.parametrize(
    "table",
    [
        PICKS,
        "Picks for line 4\nTime (ms);Velocity (km/s)\n1400;2,4\n500;1,5\n900;1,9\n",
        "cdp,time,velocity\n10,0.5,1300\n10,1.4,2200\n30,0.5,1700\n30,1.4,2600\n",
    ],
)
def test_raw_gathers_lose_their_multiples(cli, table):
    result, messages = demultipled(cli, table)
    assert snr(PRIMARIES, result) > 16 and "warning" not in messages


def test_nothing_changes_above_the_start(cli):
    result = demultipled(cli, PICKS, "--after 1.3")[0]
    np.testing.assert_array_equal(result[:, :325], read("in.sgy")[:, :325])
    assert snr(PRIMARIES[:, 340:], result[:, 340:]) > 10


def test_velocities_in_the_wrong_unit_get_a_message(cli, refused):
    assert "feet" in demultipled(cli, "time,velocity\n0.5,4921\n0.9,6234\n1.4,7874\n")[1]
    for table, words in (
        ("500,1500\n1400,2400\n", "milliseconds"),
        ("0.5,1.5\n1.4,2.4\n", "km/s"),
        (PICKS + "0.9,2000\n", "line 5"),
    ):
        Path("v.csv").write_text(table)
        refused("demultiple in.sgy o.sgy --cut 0.05 --velocity v.csv", "v.csv", words)


def test_primaries_that_change_with_offset_stay_whole(cli):
    primaries = (
        wavelets([0.3 + 0 * OFFSETS, 0.8 + 0 * OFFSETS], 300) * np.linspace(1, -0.5, 40)[:, None]
    )
    write("in.sgy", primaries, cdp=1, offset=OFFSETS)
    cli("demultiple in.sgy out.sgy --cut 0.06")
    assert snr(primaries, read("out.sgy")) > 23


def test_a_multiple_that_skirts_the_stretch_mute_goes_at_far_offsets_too(cli):
    offsets, times, speeds = 100 + 50 * np.arange(60), [0.55, 1.5, 2.4], [1500, 1950, 2400]
    primaries = wavelets(np.hypot(times, offsets[:, None] / speeds).T, 750)
    multiple = wavelets([np.hypot(1.1, offsets / 1500)], 750)
    write("in.sgy", primaries - 0.7 * multiple, cdp=1, offset=offsets)
    np.savetxt("v.csv", np.column_stack([times, speeds]), delimiter=",")
    cli("demultiple in.sgy out.sgy --cut 0.06 --velocity v.csv")
    assert snr(primaries[40:], read("out.sgy")[40:]) > 15


@pytest.mark.parametrize("wavelet", ["none", "auto"])
def test_finely_sampled_gathers_are_cleaned_as_well_under_a_mute(cli, wavelet):
    curve = (OFFSETS / OFFSETS.max()) ** 2
    primaries = wavelets([0.4 + 0 * curve, 0.9 + 0 * curve], 350)
    primaries += np.random.default_rng(0).normal(0, 0.02, primaries.shape)
    spoiled = primaries + wavelets([0.5 + 0.2 * curve, 0.8 + 0.3 * curve], 350)
    scores = []
    for finer in (1, 4):
        unmuted = np.arange(350 * finer) > finer * OFFSETS[:, None] / 25
        clean, raw = (
            resample(each, 350 * finer, axis=1) * unmuted for each in (primaries, spoiled)
        )
        write("in.sgy", raw, dt=DT / finer, cdp=1, offset=OFFSETS)
        cli(f"demultiple in.sgy out.sgy --cut 0.06 --after 0 --set transform.wavelet={wavelet}")
        assert not read("out.sgy")[~unmuted].any()
        scores.append(snr(clean, read("out.sgy")))
    assert min(scores) > 20, scores


def test_late_multiples_go_as_well_as_early_ones_from_a_gather_with_no_gain(cli):
    rng, curve = np.random.default_rng(0), (OFFSETS / OFFSETS.max()) ** 2
    flat, late = rng.uniform(0.1, 1.9, (12, 1)), rng.uniform(0.1, 1.6, (8, 1))
    primaries = wavelets(flat + 0 * curve, 500) + rng.normal(0, 0.05, (40, 500))
    spoiled = primaries + wavelets(late + rng.uniform(0.15, 0.3, (8, 1)) * curve, 500)
    decay = 0.005 ** np.linspace(0, 1, 1500)
    write("in.sgy", np.tile(spoiled, 3) * decay, cdp=1, offset=OFFSETS)
    cli("demultiple in.sgy out.sgy --cut 0.07")
    early, _, last = (snr(primaries, each) for each in np.hsplit(read("out.sgy") / decay, 3))
    assert early > 15 and last > early - 3, (early, last)
