from pathlib import Path

import numpy as np
import pytest
from support import headers, read, snr, write
from support.files import DATA, GATHER


@pytest.mark.parametrize(
    "traits, samples, interval",
    [
        ({"ns": 462}, 30, 0.004),
        ({"binary": {3221: 0}}, 30, 0.004),
        ({"binary": {3221: 1500}}, 30, 0.004),
        ({"binary": {3221: 120}}, 30, 0.004),  # which also divides the size of four traces or six
        ({"binary": {3505: 9, 3501: 0}}, 30, 0.004),
        ({"ns": 0, "dt": 0}, 30, 0.004),
        ({"binary": {3217: 0}, "dt": 250}, 30, 0.00025),
        ({"binary": {3217: 40000}, "dt": 40000}, 30, 0.04),
        ({"binary": {3217: 0}, "dt": 0}, 30, None),
    ],
)
def test_count_and_interval_come_from_the_header_that_is_right(facts, traits, samples, interval):
    write("in.sgy", DATA[:4], **traits)
    found = facts("in.sgy")
    assert (found["traces"], found["samples"], found["sample_interval_s"]) == (4, samples, interval)


def test_interval_is_never_invented(cli, refused, facts):
    write("none.su", GATHER, su=True, dt=0)
    refused("denoise none.su out.sgy", "none.su", "--dt")
    write("two.sgy", GATHER, dt=2000)
    refused("denoise two.sgy out.sgy", "4000", "2000", "--dt")
    cli("denoise two.sgy out.sgy --dt 0.002")
    assert facts("out.sgy")["sample_interval_s"] == 0.002


@pytest.mark.parametrize("su", [False, True])
def test_truncated_file_is_refused_or_salvaged(cli, refused, su):
    write("in.dat", DATA, su=su)
    Path("in.dat").write_bytes(Path("in.dat").read_bytes()[:-50])
    refused("sort in.dat out.sgy --by tracl", "in.dat", "trace 5", "4 whole traces", "--salvage")
    cli("sort in.dat out.sgy --by tracl --salvage")
    np.testing.assert_array_equal(read("out.sgy"), DATA[:4])


def test_nan_costs_only_the_samples_that_hold_it(cli):
    spoiled, zeroed = GATHER.copy(), GATHER.copy()
    spoiled[3, :5], spoiled[9, 2:], zeroed[3, :5], zeroed[9] = np.nan, np.inf, 0, 0
    write("nan.sgy", spoiled)
    write("zeroed.sgy", zeroed)
    for command in ("denoise", "interpolate"):
        assert "2 trace(s) held NaN" in cli(f"{command} nan.sgy a.sgy").err
        cli(f"{command} zeroed.sgy b.sgy")
        np.testing.assert_array_equal(read("a.sgy"), read("b.sgy"))


def test_integers_count_in_their_weighting_factor(cli):
    powers = 8 + np.arange(16) % 5
    write("in.sgy", np.round(GATHER * 2.0 ** powers[:, None]), code=3, trwf=powers)
    cli("denoise in.sgy out.sgy")
    assert snr(GATHER, read("out.sgy")) > 30 and not headers("out.sgy")["trwf"].any()
    write("in.sgy", GATHER, trwf=powers)
    assert "trwf differs" in cli("qc in.sgy").err


def test_samples_in_the_other_byte_order_are_warned_of(cli):
    noise = np.random.default_rng(0).normal(size=(4, 50))
    write("in.sgy", noise, payload=noise.astype("<f4").view(np.uint8))
    assert "byte order" in cli("qc in.sgy").err
