from pathlib import Path

import numpy as np
import pytest
from support import headers, read, snr, wavelets, write

from seisrobust.segy.reader import SeismicFile

X = 50 + 25 * np.arange(24)
TIMES, SPEEDS = np.array([0.5, 0.8, 1.1]), np.array([1800, 2100, 2500])
CMP = wavelets(np.hypot(TIMES[:, None], X / SPEEDS[:, None]), 350)
FLAT = wavelets(TIMES[:, None] + 0 * X, 350)


@pytest.fixture(autouse=True)
def table(in_scratch_folder):
    rows = "".join(f"{t},{v}\n" for t, v in zip(TIMES, SPEEDS, strict=True))
    Path("v.csv").write_text("time,velocity\n" + rows)


def test_it_gives_what_qc_does_and_mutes_by_the_stretch(cli):
    write("in.sgy", np.tile(CMP, (3, 1)), cdp=np.repeat([3, 1, 2], 24), offset=np.tile(X, 3))
    assert "warning" not in cli("stack in.sgy out.sgy --velocity v.csv --workers 1").err
    cli("qc in.sgy --velocity v.csv --stack qc.sgy")
    assert np.array_equal(read("out.sgy"), read("qc.sgy")) and snr(FLAT[:3], read("out.sgy")) > 15
    cli("stack in.sgy near.sgy --velocity v.csv --stretch 1.01 --select cdp=2 --workers 1")
    assert 0 < SeismicFile(Path("near.sgy")).columns(["nhs"])["nhs"].item() < 24


def test_gathers_that_have_nmo_need_no_velocities_and_a_slip_either_way_is_told(cli):
    write("flat.sgy", FLAT, cdp=1, offset=X)
    write("raw.sgy", CMP, cdp=1, offset=X)
    assert "warning" not in cli("stack flat.sgy out.sgy --workers 1").err
    assert snr(FLAT[:1], read("out.sgy")) > 60
    assert "already has NMO" in cli("stack flat.sgy a.sgy --velocity v.csv --workers 1").err
    assert "no NMO" in cli("stack raw.sgy b.sgy --workers 1").err


def test_components_delays_and_nulls(cli):
    late = np.roll(FLAT, -50, axis=1)
    late[3, 100:] = -999.25
    both = {"trid": np.repeat([11, 12], 24), "delrt": np.repeat([0, 200], 24)}
    write("in.sgy", np.vstack([FLAT, late]), cdp=1, offset=np.tile(X, 2), **both)
    cli("stack in.sgy out.sgy --workers 1")
    found = headers("out.sgy")
    assert (found["trid"].tolist(), found["delrt"].tolist()) == ([11, 12], [0, 200])
    assert snr(np.array([FLAT[0], late[0]]), read("out.sgy")) > 40


@pytest.mark.parametrize("scale", [0.04, 1, 3])
def test_the_scan_finds_soil_and_hard_rock_and_its_picks_draw_no_warning(cli, scale):
    write("in.sgy", CMP, cdp=1, offset=X * scale)
    cli("stack in.sgy out.sgy --velocity auto --write-velocity own.csv --workers 1")
    picks = np.loadtxt("own.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(np.interp(TIMES, *picks.T), SPEEDS * scale, rtol=0.03)
    assert "warning" not in cli("stack in.sgy again.sgy --velocity own.csv --workers 1").err


def test_a_table_for_other_cdp_numbers_is_told(cli):
    write("in.sgy", np.tile(CMP, (2, 1)), cdp=np.repeat([1, 40], 24), offset=np.tile(X, 2))
    Path("v.csv").write_text("cdp,time,velocity\n2001,1,2000\n2040,1,2100\n")
    assert "2001 to 2040" in cli("stack in.sgy out.sgy --velocity v.csv --workers 1").err


def test_late_weak_flat_events_do_not_draw_the_picks_past_any_rock(cli):
    rng = np.random.default_rng(0)
    offsets = 100 + 40 * np.arange(48)
    times = np.arange(0.4, 2.7, 0.2)
    speeds = 1700 + 400 * times
    traces = wavelets(np.hypot(times[:, None], offsets / speeds[:, None]), 750)
    traces += 0.5 * wavelets(np.hypot(np.array([[2.1], [2.3], [2.5]]), offsets / 6000), 750)
    write("in.sgy", traces + rng.normal(0, 0.25, traces.shape), cdp=1, offset=offsets)
    cli("stack in.sgy out.sgy --velocity auto --write-velocity v.csv")
    picks = np.loadtxt("v.csv", delimiter=",", skiprows=1)
    assert np.abs(np.interp(times, *picks.T) / speeds - 1).max() < 0.08
