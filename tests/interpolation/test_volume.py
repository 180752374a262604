"""Interpolation along four axes, and how much of a trace is rebuilt."""

import numpy as np
import pytest
import segyio
from support import DT, read, snr, write

import seisrobust as sr
from seisrobust.interpolation.sheets import sheets
from seisrobust.interpolation.stations import station_terms
from seisrobust.jobs.synth import events

FOUR_AXES = "--gather none --axis sx,sy,gx,gy"


def reflections(ends, delays=0, samples=128):
    offsets, tau = np.hypot(*(ends[:, 2:] - ends[:, :2]).T), np.array([[0.15], [0.26], [0.38]])
    arrivals = np.hypot(tau + 4e-5 * (ends[:, 0] + ends[:, 2] - 200), offsets / (1900 + 900 * tau))
    return events(arrivals + delays, np.array([1, -0.8, 0.7]), samples, 25)


def orthogonal(shot_lines=1, receiver_lines=2):
    across, point, line, peg = np.indices((shot_lines, 10, receiver_lines, 12)).reshape(4, -1)
    ends = np.column_stack([110 + 150 * across, 10 + 25 * point, 25 * peg, 120 * line])
    return ends.astype(float), 10 * across + point, 12 * line + peg


def headers(ends):
    return dict(zip(("sx", "sy", "gx", "gy"), np.round(10 * ends.T), strict=True)) | {"scalco": -10}


def test_what_cannot_be_predicted_is_not_invented():
    rng = np.random.default_rng(0)
    noise = events(rng.uniform(0, 2, (40, 60)), rng.normal(size=40), 500, 25)
    lost = np.arange(60) % 3 == 1
    result = sr.interpolate(noise * ~lost[:, None], DT)
    assert snr(noise[lost], result[lost]) > -0.4


@pytest.mark.parametrize(
    ("preset", "least"), [("random", 22), pytest.param("sg-omp", 16, marks=pytest.mark.slow)]
)
def test_conflicting_dips_off_any_grid(preset, least):
    rng = np.random.default_rng(0)
    positions = rng.uniform(-3, 3, (1200, 4))
    dips = rng.uniform(-1, 1, (6, 4)) * [0.002, 0.004, 0.01, 0.006]
    clean = events(rng.uniform(0.15, 0.25, (6, 1)) + dips @ positions.T, np.ones(6), 100, 25)
    noisy = (clean + rng.normal(0, 0.2, clean.shape)) * (np.arange(1200) % 2)[:, None]
    result = sr.interpolate(noisy, DT, positions=positions, denoise=True, config=preset)
    assert snr(clean, result) > least


def test_the_sheets_of_an_orthogonal_survey_are_its_cross_spreads():
    ends = orthogonal(2, 3)[0]
    turn = np.kron(np.eye(2), [[0.8, 0.6], [-0.6, 0.8]])
    found = list(sheets(ends @ turn, np.ones(len(ends), bool)))
    assert [positions.shape for _, positions in found] == [(120, 2)] * 6
    assert all(len(np.unique(ends[rows][:, [0, 3]], axis=0)) == 1 for rows, _ in found)
    dense = 25.0 * np.indices((5,) * 4).reshape(4, -1).T
    assert not list(sheets(dense, np.ones(len(dense), bool)))


def test_a_lost_trace_gets_the_statics_and_coupling_of_its_stations(cli):
    (ends, shot, station), rng = orthogonal(), np.random.default_rng(0)
    delays = rng.uniform(-0.008, 0.008, 10)[shot] + rng.uniform(-0.008, 0.008, 24)[station]
    clean = reflections(ends, delays) * np.exp(rng.normal(0, 0.3, 24))[station, None]
    lost = rng.random(len(ends)) < 0.25
    write("in.sgy", clean * ~lost[:, None], **headers(ends))
    cli(f"interpolate in.sgy out.sgy {FOUR_AXES}")
    assert snr(clean[lost], read("out.sgy")[lost]) > 14
    assert np.array_equal(read("out.sgy")[~lost], read("in.sgy")[~lost])


def test_curved_events_feign_no_statics():
    ends = orthogonal(2, 3)[0]
    traces = reflections(ends).astype(np.float32)
    delays, gains = station_terms(traces, np.ones(len(ends), bool), ends, 10)
    assert not delays.any()
    assert (gains == 1).all()


def test_a_grid_of_midpoints_and_offsets(cli):
    rng = np.random.default_rng(0)
    middle = rng.uniform([0, 0], [420, 40], (1500, 2))  # more than one block of cells
    half = rng.uniform([50, -25], [100, 25], (1500, 2))
    middle = middle[:, ::-1] + 100
    ends = np.hstack([middle - half, middle + half])
    write("in.sgy", reflections(ends), **headers(ends))
    cli("interpolate in.sgy out.sgy --gather none --axis mx,my,hx,hy --spacing 25,25,50,50")
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        got = {key: file.attributes(getattr(segyio.su, key))[:] for key in WRITTEN}
    ends = np.column_stack([got[key] for key in WRITTEN[:4]]) / 10
    cells = np.hstack([(ends[:, :2] + ends[:, 2:]) / 50, (ends[:, 2:] - ends[:, :2]) / 50])
    assert np.array_equal(
        cells, np.indices((3, 18, 3, 3)).reshape(4, -1).T + np.array([4, 4, 2, -1])
    )
    assert np.array_equal(got["offset"], np.round(50 * np.hypot(*cells[:, 2:].T)))
    assert np.array_equal(np.column_stack([got["iline"], got["xline"]]), cells[:, :2] - 3)
    assert np.array_equal(np.column_stack([got["cdpx"], got["cdpy"]]), 250 * cells[:, :2])
    assert np.array_equal(got["cdp"], 1 + np.arange(len(cells)) // 9)
    assert np.array_equal(got["tracl"], 1 + np.arange(len(cells)))
    assert snr(reflections(ends), read("out.sgy")) > 20


WRITTEN = "sx", "sy", "gx", "gy", "offset", "iline", "xline", "cdp", "cdpx", "cdpy", "tracl"


def test_cells_far_from_the_data_are_left_out_and_counted(cli):
    place = 25.0 * np.indices((2, 3, 3, 3)).reshape(4, -1).T
    ends = np.vstack([place, place + np.array([300, 0, 0, 0])])
    write("in.sgy", reflections(ends), **headers(ends))
    said = cli(f"interpolate in.sgy out.sgy {FOUR_AXES} --spacing 25").err
    assert len(read("out.sgy")) == 6 * 27
    assert f"{8 * 27} cells far from any live trace" in said


def test_steps_must_match_the_axes(cli):
    cli("synth shot in.sgy")
    cli(f"interpolate in.sgy out.sgy {FOUR_AXES} --spacing 25,25", status=2)
