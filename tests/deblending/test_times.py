from pathlib import Path

import numpy as np
import pytest
from scipy.signal import fftconvolve
from support import DT, pseudodeblended, read, snr, write_times
from support.recordings import CLEAN, PSEUDO, TIMES, write_pseudo

import seisrobust as sr
from seisrobust.jobs.synth import events


def written_times(path="used.csv"):
    return np.loadtxt(path, delimiter=",", skiprows=1)[:, 1]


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
    assert Path("again.sgy").read_bytes()[3200:] == Path("out.sgy").read_bytes()[3200:]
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


def test_right_times_stand_among_thousands_of_shots_with_the_same_few_wavelets(caplog):
    line, station = np.divmod(np.arange(3840), 160)
    boat, sailing = np.divmod(line, 12)
    dither = np.random.default_rng(0).uniform(0, 0.4, len(line))
    times = np.round((sailing * 169 + station) * (1 + 0.03 * boat) + dither, 6)
    distance = np.hypot(25 * station - 2000, 200 * np.sin(line / 8))
    shots = events(np.hypot([[0.1], [0.4], [0.7]], distance / 4000), np.ones(3), 250)
    blending = sr.Blending(times / DT, 250)
    pseudo = blending.adjoint(blending.forward(shots.astype(np.float32)))
    np.testing.assert_array_equal(sr.firing_times(pseudo, DT, times), times)
    assert not caplog.records


@pytest.mark.slow
def test_right_times_stand_when_the_wavefield_repeats_itself(caplog):
    shot = np.arange(200)
    arrivals = np.linspace(0.1, 1.1, 9)[:, None] + 0.02 * np.sin(shot / 20)
    times = np.round(shot + 1 + np.random.default_rng(0).uniform(-0.45, 0.45, 200), 6)
    pseudo = pseudodeblended(events(arrivals, np.ones(9), 300), times)
    np.testing.assert_array_equal(sr.firing_times(pseudo, DT, times), times)
    assert not caplog.records


def test_records_too_short_to_compare_keep_their_times():
    np.testing.assert_array_equal(sr.firing_times(PSEUDO[:, 100:108], DT, TIMES), TIMES)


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
