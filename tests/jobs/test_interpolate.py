import numpy as np
import pytest
from support import headers, read, records, shot, snr, wavelets, write
from support.land import land_survey
from support.shots import CLEAN, OFFSETS, write_shot


def test_dead_traces_are_filled_in_place_and_marked(cli):
    dead = np.arange(41) % 3 == 1
    write(
        "in.sgy",
        np.where(dead[:, None], 99, CLEAN),
        fldr=1,
        offset=OFFSETS * ~dead,
        trid=np.where(dead, 2, 1),
    )
    cli("interpolate in.sgy out.sgy")
    np.testing.assert_array_equal(records("out.sgy")[~dead], records("in.sgy")[~dead])
    assert snr(CLEAN, read("out.sgy")) > 28
    made = headers("out.sgy")
    assert set(made["trid"]) == {1}
    np.testing.assert_array_equal(made["nvs"] == -1, dead)
    np.testing.assert_array_equal(made["offset"], OFFSETS)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "rows, options",
    [
        (np.delete(np.arange(41), [3, 10, 11, 25]), ""),
        (np.arange(0, 41, 2), "--upsample 2"),
        (np.arange(0, 41, 2), "--spacing 20"),
    ],
)
def test_new_traces_get_sound_headers(cli, rows, options, step):
    write_shot("in.sgy", rows[::step])
    write_shot("full.sgy", slice(None, None, step))
    cli(f"interpolate in.sgy out.sgy {options}")
    made, full = headers("out.sgy"), headers("full.sgy")
    for key in ("tracl", "fldr", "tracf", "trid", "offset", "scalco", "sx", "gx", "ns", "dt"):
        np.testing.assert_array_equal(made[key], full[key], key)
    np.testing.assert_array_equal(read("out.sgy")[made["nvs"] == 0], read("in.sgy"))
    assert snr(read("full.sgy"), read("out.sgy")) > 22


def test_irregular_positions_go_to_an_even_grid_only_when_asked(cli):
    offsets = OFFSETS + np.random.default_rng(2).integers(-8, 9, 41)
    write_shot("in.sgy", data=shot(offsets, 250), offsets=offsets)
    cli("interpolate in.sgy same.sgy")
    np.testing.assert_array_equal(records("same.sgy"), records("in.sgy"))
    cli("interpolate in.sgy out.sgy --spacing 10")
    made = headers("out.sgy")
    assert set(np.diff(made["offset"])) == {10} and set(np.diff(made["tracf"])) == {1}
    assert snr(shot(made["offset"], 250), read("out.sgy")) > 25


@pytest.mark.parametrize("sign", [np.positive, np.abs])
def test_split_spread_with_a_hole_at_zero_offset(cli, sign):
    full = 20 * np.arange(-20, 21)
    offsets = full[np.abs(full) > 30]
    write("in.sgy", shot(offsets, 250), fldr=1, offset=sign(offsets))
    cli("interpolate in.sgy out.sgy")
    np.testing.assert_array_equal(headers("out.sgy")["offset"], sign(full))
    assert snr(shot(full, 250), read("out.sgy")) > 30


def test_wide_gap_is_left_dead_and_reported(cli):
    write_shot("in.sgy", np.r_[:12, 27:41])
    assert "wider than max_gap (160)" in cli("interpolate in.sgy out.sgy").err
    np.testing.assert_array_equal(
        np.flatnonzero(headers("out.sgy")["trid"] == 2), np.arange(12, 27)
    )
    assert not read("out.sgy")[12:27].any()


def test_cube_is_completed_and_upsampled(cli):
    def cube(y, x):
        return wavelets([0.1 + 0.003 * x + 0.002 * y, 0.3 - 0.002 * x], 100)

    y, x = np.divmod(np.delete(np.arange(80), [13, 14, 36, 57]), 10)
    write(
        "in.sgy",
        cube(y, x),
        iline=y + 1,
        xline=2 * x + 10,
        cdpx=100 * x + 20 * y,
        cdpy=100 * y - 20 * x,
    )
    cli("interpolate in.sgy out.sgy --axis iline,xline --upsample 2")
    made = headers("out.sgy")
    y, x = np.array(np.divmod(np.arange(15 * 19), 19)) / 2
    for key, values in {
        "iline": 2 * y + 1,
        "xline": 2 * x + 10,
        "cdpx": 100 * x + 20 * y,
        "cdpy": 100 * y - 20 * x,
    }.items():
        np.testing.assert_array_equal(made[key], values, key)
    assert snr(cube(y, x), read("out.sgy")) > 19


def test_file_with_no_offsets_is_upsampled_in_trace_order(cli, refused):
    write("in.sgy", CLEAN[::2], cdp=np.arange(21) + 5)
    refused("interpolate in.sgy out.sgy --spacing 5", "--axis")
    cli("interpolate in.sgy out.sgy --upsample 2")
    np.testing.assert_array_equal(headers("out.sgy")["cdp"], np.arange(41) + 5)
    assert snr(CLEAN, read("out.sgy")) > 22


def test_absurd_grid_is_refused(refused):
    write("in.sgy", CLEAN, fldr=1, offset=np.r_[OFFSETS[:-1], 2_000_000_000])
    refused("interpolate in.sgy out.sgy", "in.sgy", "imply a grid")
    write_shot("in.sgy")
    refused("interpolate in.sgy out.sgy --spacing 1e-6", "imply a grid")
    refused("interpolate in.sgy out.sgy --spacing 0.5", "cannot hold")


def test_near_offsets_are_added_with_their_coordinates(cli):
    write_shot("in.sgy")
    assert "trust_db=" in cli("interpolate in.sgy out.sgy --near-offsets").err
    made, offsets = headers("out.sgy"), 20 * np.arange(46)
    np.testing.assert_array_equal(made["offset"], offsets)
    np.testing.assert_array_equal(made["gx"], 5000 + 10 * offsets)
    assert snr(shot(offsets[:5], 250), read("out.sgy")[:5]) > 20


@pytest.mark.parametrize("order", "<>")
def test_a_template_gives_traces_order_and_headers(cli, order):
    write_shot("in.sgy", np.arange(0, 41, 2))
    offsets = np.r_[np.random.default_rng(0).permutation(np.arange(100, 900, 25)), 5000, 300]
    fields = {"fldr": np.r_[[7] * 33, 8], "offset": offsets, "spare": np.arange(34) + 70000}
    write("plan.sgy", np.zeros((34, 3)), order=order, **fields)
    assert "2 trace(s) lie too far" in cli("interpolate in.sgy out.sgy --like plan.sgy").err
    made = headers("out.sgy")
    for key, values in (fields | {"trid": np.r_[[1] * 32, 2, 2], "ns": 250}).items():
        np.testing.assert_array_equal(made[key], values, key)
    assert snr(shot(offsets[:32], 250), read("out.sgy")[:32]) > 22


@pytest.mark.slow
def test_five_dimensions_onto_a_template_in_tiles(cli, monkeypatch, refused):
    monkeypatch.setattr("seisrobust.survey.tiles._CLUSTER", 600)
    clean, where, live = land_survey()
    keys = "sx", "sy", "gx", "gy"
    write("in.sgy", clean[live], **dict(zip(keys, where[live].T, strict=True)))
    write("plan.sgy", clean[:, :1], **dict(zip(keys, where.T, strict=True)))
    line = "interpolate in.sgy out.sgy --gather none --axis sx,sy,gx,gy"
    assert "tile 1 of 2" in cli(f"{line} --like plan.sgy").err
    np.testing.assert_array_equal(read("out.sgy")[live], clean[live])
    assert snr(clean[~live], read("out.sgy")[~live]) > 20
    refused(f"{line} --config irls", "up to 2 axes", status=2)


def test_rebuilt_traces_get_back_the_coordinates_that_they_lost(cli):
    live = np.arange(41) % 10 != 0
    write(
        "in.sgy",
        CLEAN * live[:, None],
        fldr=1,
        trid=2 - live,
        offset=OFFSETS * live,
        scalco=-10 * live,
        sx=5000 * live,
        gx=(5000 + 10 * OFFSETS) * live,
    )
    cli("interpolate in.sgy out.sgy")
    made = headers("out.sgy")
    np.testing.assert_array_equal(made["gx"], 5000 + 10 * OFFSETS)
    assert set(made["scalco"]) == {-10} and set(made["sx"]) == {5000}
