"""Deblending of data as it is acquired: tails, wrong times, carpets and recorders' files."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import chirp, fftconvolve
from support import (
    DT,
    dithered_times,
    headers,
    pseudodeblended,
    read,
    shot,
    snr,
    wavelets,
    write,
    write_times,
)

import seisrobust as sr
from seisrobust.estimates import carpet


def reflections(distances, samples=300):
    """Events to the very end, so that every overlap holds some."""
    taus = np.random.default_rng(0).uniform(0.03, samples * DT, (samples // 12, 1))
    return wavelets(np.hypot(taus, distances / (1800 + 900 * taus)), samples)


CLEAN = reflections(100 + 12.0 * np.arange(48))
TIMES = dithered_times(np.random.default_rng(1), 48, 300, fold=2.6, on_grid=False)
PSEUDO = pseudodeblended(CLEAN, TIMES)


def write_pseudo(data=PSEUDO, **fields):
    write("in.sgy", data, **{"fldr": np.arange(len(data)) + 1, "tracf": 1} | fields)


def written_times(path="used.csv"):
    return np.loadtxt(path, delimiter=",", skiprows=1)[:, 1]


@pytest.mark.parametrize("kept", [slice(0, 210), slice(60, 300)], ids=["tail", "delay"])
def test_what_falls_outside_a_record_is_modelled(kept):
    found, ignored = (
        sr.deblend(PSEUDO[:, kept], DT, TIMES, overrides=each) for each in ([], ["solver.tail=0"])
    )
    assert snr(CLEAN[:, kept], found) > max(25, snr(CLEAN[:, kept], ignored) + 6)


def test_nothing_is_lost_where_there_is_no_tail():
    told = sr.deblend(PSEUDO, DT, TIMES, overrides=["solver.tail=0"])
    np.testing.assert_allclose(sr.deblend(PSEUDO, DT, TIMES), told, atol=1e-4)


def test_the_next_shot_of_an_undithered_source_is_no_tail():
    times = np.arange(48) * 1.3
    assert snr(CLEAN, sr.deblend(pseudodeblended(CLEAN, times), DT, times)) > 50


WRONG = {
    "whole seconds": np.floor(TIMES),
    "drifting": TIMES * 1.002,
    "slipped": np.r_[TIMES[:30], TIMES[31:], TIMES[-1] + 0.5],
    "a few": TIMES + 0.3 * (np.arange(48) == 7) + 500 * (np.arange(48) == 20),
    "absent": None,
}


@pytest.mark.parametrize("name", WRONG)
def test_times_are_repaired_or_found(cli, name):
    write_pseudo()
    if WRONG[name] is not None:
        write_times("t.csv", WRONG[name])
    said = cli(
        "deblend in.sgy out.sgy --write-times used.csv" + " --times t.csv" * (name != "absent")
    )
    assert ("warning: t.csv: the data contradicts" in said.err) == (name != "absent")
    np.testing.assert_allclose(np.diff(written_times()), np.diff(TIMES), atol=1e-4)
    assert snr(CLEAN, read("out.sgy")) > 25
    assert "warning" not in cli("deblend in.sgy again.sgy --times used.csv").err
    assert Path("again.sgy").read_bytes() == Path("out.sgy").read_bytes()
    if name == "a few":
        assert "moved 2 of 48 shots (8, 21)" in said.err and "500 s at most" in said.err
        np.testing.assert_array_equal(np.delete(written_times() - TIMES, [7, 20]), 0)


@pytest.mark.parametrize("noise", [0, 0.02, 0.3, 1])
@pytest.mark.parametrize("change", ["filter", "mute", "gain"])
def test_right_times_are_never_doubted(caplog, change, noise):
    data = {
        "filter": fftconvolve(PSEUDO, [[0.5, 0.3, -0.2, -0.4]], axes=1)[:, :300],
        "mute": PSEUDO * (np.arange(300) > 40),
        "gain": PSEUDO * np.linspace(1, 3, 300),
    }[change]
    data = data + np.random.default_rng(2).normal(0, noise * data.std(), data.shape) * (data != 0)
    np.testing.assert_array_equal(sr.firing_times(data, DT, TIMES), TIMES)
    assert not caplog.records


def test_records_cut_on_whole_samples_keep_their_exact_times(caplog):
    cuts = np.floor(TIMES / DT) * DT
    record = pseudodeblended(
        np.pad(np.vstack([0 * CLEAN[:1], CLEAN]), ((0, 0), (0, 6000))), np.r_[0, TIMES]
    )[0]
    pseudo = sr.pseudodeblend(record, DT, cuts, 300 * DT)
    late = np.exp(-2j * np.pi * np.outer(TIMES - cuts, np.fft.rfftfreq(600, DT)))
    clean = np.fft.irfft(np.fft.rfft(CLEAN, 600) * late)[:, :300]
    assert snr(clean, sr.deblend(pseudo, DT, TIMES)) > 25
    assert not caplog.records


def test_times_are_found_for_two_sources_with_their_own_numbers():
    rng = np.random.default_rng(3)
    times = np.r_[np.arange(24) * 1.5, np.arange(24) * 1.5 + 0.75] + rng.uniform(0, 0.3, 48)
    found = sr.firing_times(pseudodeblended(CLEAN, times), DT)
    np.testing.assert_allclose(found, times - times.min(), atol=2e-4)


def test_times_that_cannot_be_told_are_said_so(cli, refused):
    write_pseudo(CLEAN)
    assert "no record overlaps" in cli("deblend in.sgy same.sgy").err
    assert snr(CLEAN, read("same.sgy")) > 50
    write_pseudo(PSEUDO + np.random.default_rng(4).normal(0, PSEUDO.std(), PSEUDO.shape))
    refused("deblend in.sgy out.sgy --write-times used.csv", "in.sgy", "cannot decide")
    write_pseudo()
    write_times("t.csv", np.floor(TIMES))
    assert (
        "contradicts"
        not in cli("deblend in.sgy o.sgy --times t.csv --set solver.check_times=false").err
    )
    write_pseudo(np.where((np.arange(48) == 20)[:, None], PSEUDO[5, ::-1], PSEUDO))
    write_times("t.csv", TIMES)
    assert "1 shots (21) disagree" in cli("deblend in.sgy out.sgy --times t.csv").err


def sailed(rng, lines, shots, heading):
    """Two boats' flip-flop lines, sailed both ways, that wander, vary in length and miss shots."""
    line, station = np.divmod(np.arange(lines * shots), shots)
    sailing = line % (lines // 2) // 2
    turn = 2 * np.where(sailing % 2, shots - station, station) + line % 2
    times = (sailing * (2 * shots + 9) + turn) * (0.5 + 0.03 * (line >= lines // 2))
    along = 25 * (station + line % 2 / 2) + rng.normal(0, 1.5, len(line))
    across = 35 * line + 7 * np.sin(along / 170 + line // 2 * 2.0)
    kept = (rng.random(len(line)) > 0.04) & (station >= line // 2 % 3 * 2)
    points = (along + 1j * across) * np.exp(1j * np.radians(heading))
    times = np.round(times + rng.uniform(0, 0.4, len(line)), 6)
    return points[kept], times[kept], line[kept], station[kept]


@pytest.mark.parametrize("heading", [0, 37, 90, 152])
def test_lines_and_stations_come_from_coordinates(heading):
    points, times, line, station = sailed(np.random.default_rng(5), 12, 40, heading)
    grid = carpet.grid(np.column_stack([points.real, points.imag]), times)
    assert 0 in (np.ptp(grid[:, 0] - line), np.ptp(grid[:, 0] + line))
    assert min(np.ptp(grid[:, 1] - station), np.ptp(grid[:, 1] + station)) <= 1


def test_scattered_shots_get_cells_of_their_own_that_keep_their_order():
    points = np.random.default_rng(6).uniform(0, 1000, (600, 2))
    grid = carpet.grid(points, np.arange(600.0))
    assert len(np.unique(grid, axis=0)) == 600 > np.prod(grid.max(axis=0) + 1) / 5
    fitted = np.linalg.lstsq(np.column_stack([grid, np.ones(600)]), points)[1]
    assert np.sqrt(fitted.sum() / 600) < 80


@pytest.mark.parametrize(("lines", "shots", "options"), [(12, 30, ""), (16, 130, "--axis sx,sy")])
def test_a_carpet_of_shots_is_separated_whole_or_in_tiles(cli, lines, shots, options):
    points, times, _, _ = sailed(np.random.default_rng(7), lines, shots, 30)
    clean = reflections(0.3 * np.abs(points - points.mean()), 150) * np.linspace(15, 0, 150).clip(
        max=1
    )
    pseudo = sr.Blending(times / DT, 150)
    write_pseudo(
        pseudo.adjoint(pseudo.forward(clean)), sx=10 * points.real, sy=10 * points.imag, scalco=-10
    )
    write_times("t.csv", times)
    said = cli(f"deblend in.sgy out.sgy --times t.csv {options}").err
    assert "axis=sx,sy" in said and ("tile 1" in said) == bool(options) and "warning" not in said
    assert snr(clean, read("out.sgy")) > 27


RECORD = np.random.default_rng(8).normal(size=5000).astype(np.float32)
NEW_YEAR = np.datetime64("2024-12-31T23:59:52", "ms")


def write_recording(firsts, samples, records=(RECORD,), late=0, whole_seconds=False, **fields):
    moments = NEW_YEAR + (4 * np.repeat(firsts, len(records)) + 1000 * late).astype(
        "timedelta64[ms]"
    )
    times = [moment.item().timetuple() for moment in moments]
    names = {
        "year": "tm_year",
        "day": "tm_yday",
        "hour": "tm_hour",
        "minute": "tm_min",
        "sec": "tm_sec",
    }
    stamp = {key: [getattr(each, name) for each in times] for key, name in names.items()}
    stamp["delrt"] = moments.astype(int) % 1000 * (not whole_seconds)
    data = [record[first : first + samples] for first in firsts for record in records]
    write("node.sgy", data, **{"fldr": np.arange(len(data)), "tracf": 1} | stamp | fields)


def write_dates(starts):
    rows = (f"{n},{NEW_YEAR + np.timedelta64(4 * at, 'ms')}Z\n" for n, at in enumerate(starts, 1))
    Path("t.csv").write_text("shot,time\n" + "".join(rows))


STARTS = [10, 900, 1901, 2600, 3333]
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
    time = np.arange(500) * DT
    sweep = chirp(time, 3, time[-1], 90) * np.minimum(1, np.minimum(time, time[::-1]) / 0.1)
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


def test_continuous_records_are_sent_to_pseudodeblend(cli, refused):
    write_recording([0, 1000, 2000, 3000], 1000)
    write_dates(STARTS)
    write("shots.sgy", shot([0, 10, 20]), fldr=[1, 2, 3], tracf=1)
    cli("blend shots.sgy blended.sgy --write-times b.csv")
    for line in (
        "node.sgy o.sgy",
        "node.sgy o.sgy --times t.csv",
        "blended.sgy o.sgy --times b.csv",
    ):
        refused(f"deblend {line}", "pseudodeblend")


def test_the_synthetic_survey_from_its_recording_to_its_shots(cli):
    cli("synth recording node.sgy --write-times t.csv")
    cli("synth blended blended.sgy --write-times seconds.csv")
    cli("synth unblended shots.sgy")
    cli("pseudodeblend node.sgy p.sgy --times t.csv --length 2")
    assert snr(read("blended.sgy"), read("p.sgy")) > 60
    said = cli("deblend blended.sgy out.sgy --times seconds.csv --select tracf=3 --log log").err
    assert (
        "contradicts" in said and json.loads(Path("log").read_text())["chosen"]["solver.tail"] > 0.4
    )
    assert snr(read("shots.sgy")[2::16], read("out.sgy")) > 18
