import re
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import chirp, fftconvolve, windows
from support import DT, headers, read, shot, snr, write, write_times
from support.files import samples_of
from support.lines import line
from support.recordings import CLEAN, RECORD, STARTS, TIMES, write_dates, write_recording

import seisrobust as sr


def test_headers_are_built_without_like(cli):
    line("shots.sgy", shots=3)
    Path("t.csv").write_text("shot,time,sx,sy\n1,0,0,0\n2,0.3,15,0\n3,0.71,30,0\n")
    cli("blend shots.sgy blended.sgy --times t.csv")
    cli("pseudodeblend blended.sgy like.sgy --times t.csv --like shots.sgy")
    cli("pseudodeblend blended.sgy built.sgy --times t.csv --length 0.4")
    np.testing.assert_array_equal(read("built.sgy"), read("like.sgy")[:, :100])
    built, original = headers("built.sgy"), headers("shots.sgy")
    for key in ("tracl", "fldr", "tracf", "sx", "gx"):
        np.testing.assert_array_equal(built[key], original[key])
    np.testing.assert_array_equal(built["offset"], original["gx"] - original["sx"])


def test_shot_that_one_receiver_did_not_record_is_silent(cli):
    write("shots.sgy", shot([0, 10, 20]), fldr=[1, 1, 2], tracf=[1, 2, 1])
    write_times("t.csv", [0, 30])
    cli("blend shots.sgy blended.sgy --times t.csv")
    write("like.sgy", shot([0, 0]), fldr=2, tracf=[1, 2])
    cli("pseudodeblend blended.sgy pseudo.sgy --times t.csv --like like.sgy")
    np.testing.assert_array_equal(read("pseudo.sgy"), shot([20, 20]) * [[1], [0]])


WINDOWS = RECORD[np.array(STARTS)[:, None] + np.arange(250)]


@pytest.mark.parametrize(
    "firsts, samples, how",
    [
        ([0, 1000, 2000, 3000], 1000, {}),
        ([3000, 0, 2000, 1000], 1100, {}),
        ([0, 1000, 1000, 2000, 3000], 1000, {}),
        ([0, 937, 1874, 2811], 937, {}),
        ([0, 625, 1250, 1875, 2500, 3125], 625, {"whole_seconds": True}),
        ([0, 1000, 2000, 3000], 1000, {"late": 18, "timbas": 5}),
        ([0, 1000, 2000, 3000], 1000, {"tracf": [1, 2, 3, 4]}),
        ([0], 4000, {}),
    ],
)
def test_shots_are_cut_from_a_recorders_traces(cli, firsts, samples, how):
    write_recording(firsts, samples, **how)
    write_dates(STARTS)
    assert "warning" not in cli("pseudodeblend node.sgy p.sgy --times t.csv --length 1").err
    np.testing.assert_array_equal(read("p.sgy"), WINDOWS)
    made = headers("p.sgy")
    assert made["year"].tolist() == [2024, 2024, 2024, 2025, 2025]
    assert made["sec"].tolist() == [52, 55, 59, 2, 5] and not made["delrt"].any()


def test_components_and_receivers_stay_apart(cli, refused):
    write_dates(STARTS)
    for fields in ({"trid": [12, 13, 14] * 2}, {"gx": [0, 50, 100] * 2}):
        write_recording([0, 2000], 2000, (RECORD, 2 * RECORD, -RECORD), **fields)
        cli("pseudodeblend node.sgy p.sgy --times t.csv --length 1")
        np.testing.assert_array_equal(read("p.sgy")[1::3], 2 * WINDOWS)
    refused("pseudodeblend node.sgy q.sgy --times t.csv --length 1 --gather tracf", "--gather")


def test_shots_in_a_gap_are_counted_and_other_clocks_named(cli, refused):
    write_recording([0, 2000, 3000], 1000)
    write_dates([10, 900, 1300, 2600, 9000])
    said = cli("pseudodeblend node.sgy p.sgy --times t.csv --length 1").err
    assert "2 were not recorded and 1 only in part" in said
    assert headers("p.sgy")["trid"].tolist() == [1, 1, 2, 1, 2]
    np.testing.assert_array_equal(read("p.sgy")[1], WINDOWS[1] * (np.arange(250) < 100))
    write_times("s.csv", [1, 2.5])
    line = "pseudodeblend node.sgy q.sgy --times s.csv --length 1"
    refused(line, "1 to 2.5 s", "2024-12-31T23:59:52 to 2025-01-01T00:00:08")
    write_recording([0, 1000], 1000, timbas=1)
    assert "time basis is local" in cli("pseudodeblend node.sgy p.sgy --times t.csv --length 1").err
    write_recording([0, 1000], 1000, hour=77)
    refused(line, "trace 1 starts at no time")


def test_slip_sweep_vibroseis(cli):
    sweep = windows.tukey(500, 0.1) * chirp(np.arange(500) * DT, f0=3, t1=2, f1=90)
    starts = np.round(TIMES / DT).astype(int) + 250
    record = np.zeros(7000)
    for start, trace in zip(starts, fftconvolve(CLEAN, sweep[None], axes=1), strict=True):
        record[start : start + len(trace)] += trace
    write_recording(np.arange(7) * 1000, 1000, (record,))
    write_dates(starts)
    write("sweep.sgy", [np.pad(sweep, (0, 100))])
    cli("pseudodeblend node.sgy p.sgy --times t.csv --length 1.2 --sweep sweep.sgy")
    assert snr(read("p.sgy"), sr.pseudodeblend(record, DT, starts * DT, 1.2, sweep=sweep)) > 90
    cli("deblend p.sgy out.sgy --times t.csv")
    klauder = np.correlate(sweep, sweep, "full") / (sweep @ sweep)
    assert snr(fftconvolve(CLEAN, klauder[None], "same", axes=1), read("out.sgy")) > 24


@pytest.mark.parametrize(
    "unit, scalar, source, receiver",
    [(2, 1, 36000, 36070), (3, -10000, 100000, 100194), (4, 1, 100000, 100110)],
)
def test_offsets_from_coordinates_that_are_angles(cli, unit, scalar, source, receiver):
    north = {2: 216000, 3: 600000, 4: 600000}[unit]  # 60 degrees, where a second is 15.4 m wide
    write(
        "in.sgy", CLEAN[:2], fldr=[1, 2], tracf=1, counit=unit, scalco=scalar, gx=receiver, gy=north
    )
    where = f"{source / abs(scalar)},{north / abs(scalar)}"
    Path("t.csv").write_text(f"shot,time,sx,sy\n1,0,{where}\n2,0.7,{where}\n")
    cli("blend in.sgy b.sgy --times t.csv")
    cli("pseudodeblend b.sgy p.sgy --times t.csv --length 1")
    np.testing.assert_allclose(headers("p.sgy")["offset"], 1081, atol=4)


def test_times_of_day_take_their_date_from_the_recording(cli):
    write_recording([0, 1000, 2000, 3000], 1000)
    write_dates(STARTS)
    Path("t.csv").write_text(re.sub(r"[\d-]{10}T", "", Path("t.csv").read_text()))
    cli("pseudodeblend node.sgy p.sgy --times t.csv --length 1")
    np.testing.assert_array_equal(read("p.sgy"), WINDOWS)


def test_stamps_that_jump_an_hour_and_a_length_in_milliseconds_are_warned_of(cli):
    write_recording([0, 1000, 2000, 3000], 1000, hour=[23, 23, 1, 1])
    write_dates(STARTS[:2])
    said = cli("pseudodeblend node.sgy p.sgy --times t.csv --length 400").err
    assert "jump by an hour at trace 3" in said and "--length is in seconds" in said


def test_the_pilot_is_found_by_its_trid_and_starts_at_its_delay(cli):
    write_recording([0], 4000)
    write_dates(STARTS)
    pilot = np.random.default_rng(0).normal(size=60)
    write("plain.sgy", [np.pad(pilot, (25, 0))])
    write("aux.sgy", [np.arange(60) == 0, pilot], trid=[4, 6], delrt=[0, 100])
    for name in ("plain", "aux"):
        cli(f"pseudodeblend node.sgy {name}.su --times t.csv --length 1 --sweep {name}.sgy")
    assert snr(samples_of("plain.su"), samples_of("aux.su")) > 90


def test_blend_states_the_basis_of_the_times_that_it_writes(cli):
    write("in.sgy", CLEAN[:2], fldr=[1, 2], tracf=1, timbas=5)
    for times, basis in (([1.7e9, 1.7e9 + 1], 4), ([0, 1], 0)):
        write_times("t.csv", times)
        cli("blend in.sgy b.sgy --times t.csv --overwrite")
        assert set(headers("b.sgy")["timbas"]) == {basis}
