"""sort, denoise, interpolate, demultiple, radon and synth, on files."""

import os
from pathlib import Path

import numpy as np
import pytest
from support import DT, headers, read, records, shot, snr, swell, wavelets, write

import seisrobust
from seisrobust.cli.main import seisrobust as group
from seisrobust.cli.options import FORMAT_NAMES
from seisrobust.segy.samples import FORMATS

OFFSETS = 100 + 20 * np.arange(41)
CLEAN = shot(OFFSETS, 250)


def write_shot(path, rows=slice(None), data=CLEAN, offsets=OFFSETS):
    numbers = np.arange(len(offsets))[rows] + 1
    write(
        path,
        data[rows],
        fldr=7,
        tracf=numbers,
        offset=offsets[rows],
        scalco=-10,
        sx=5000,
        gx=5000 + 10 * offsets[rows],
    )


def test_sort_is_stable_in_either_direction_with_scalars(cli):
    write(
        "in.sgy",
        np.eye(6),
        tracf=[1, 2, 1, 2, 1, 2],
        sx=[5, 30, 50, 3, 4, 9],
        scalco=[1, -10, -10, 0, 10, 1],
    )
    cli("sort in.sgy out.sgy --by -TraceNumber,73")
    np.testing.assert_array_equal(records("out.sgy"), records("in.sgy")[[1, 3, 5, 0, 2, 4]])


def test_unsorted_gathers_come_back_in_place_as_the_api_gives_them(cli):
    rng = np.random.default_rng(0)
    noisy = (np.vstack([CLEAN, -CLEAN]) + swell(rng, (82, 250))).astype(np.float32)
    order = rng.permutation(82)
    write("in.sgy", noisy[order], fldr=order // 41 + 1, offset=OFFSETS[order % 41], spare=order)
    assert "gather=fldr, axis=offset" in cli("denoise in.sgy out.sgy").err
    np.testing.assert_array_equal(records("out.sgy")[:, :240], records("in.sgy")[:, :240])
    first = read("out.sgy")[np.argsort(order)][:41]
    np.testing.assert_array_equal(first, seisrobust.denoise(noisy[:41], DT, positions=OFFSETS))
    assert snr(CLEAN, first) > 22


@pytest.mark.parametrize(
    "fields, options, chosen",
    [
        ({"fldr": np.arange(24), "cdp": np.arange(24) // 12}, "", "gather=cdp, axis=trace order"),
        ({"cdp": np.arange(24)}, "", "gather=whole file"),
        (
            {"fldr": np.arange(24) // 6, "iline": np.arange(24) // 6, "xline": np.arange(24) % 6},
            "--axis iline,xline",
            "gather=whole file",
        ),
        ({"fldr": 1, "offset": np.arange(24) % 3}, "", "axis=trace order"),
    ],
)
def test_default_gather_and_axis(cli, fields, options, chosen):
    write("in.sgy", CLEAN[:24], **fields)
    assert chosen in cli(f"denoise in.sgy out.sgy {options}").err


def test_traces_with_different_delays_are_lined_up(cli):
    delays = 4 * (np.arange(41) % 3) * 7
    cut = np.array(
        [trace[delay // 4 : delay // 4 + 230] for trace, delay in zip(CLEAN, delays, strict=True)]
    )
    write("in.sgy", cut, delrt=delays, trid=np.where(np.arange(41) % 4 == 1, 2, 1))
    cli("interpolate in.sgy out.sgy")
    assert snr(cut, read("out.sgy")) > 25


def test_lone_and_empty_gathers_pass_with_a_notice(cli):
    write("in.sgy", np.vstack([CLEAN[:1], 0 * CLEAN[:5]]), fldr=[1, 2, 2, 2, 2, 2])
    notices = cli("denoise in.sgy out.sgy --gather fldr").err
    assert "only one live trace" in notices and "no live traces" in notices
    np.testing.assert_array_equal(records("out.sgy"), records("in.sgy"))


def test_large_section_and_cube_are_tiled_without_seams(cli):
    rng = np.random.default_rng(1)
    y, x = np.divmod(np.arange(1600), 40)
    for arrivals, fields, options, seam in (
        (
            0.02 * np.sin(np.arange(800) / 30),
            {"cdp": np.arange(800)},
            "",
            np.abs(np.arange(800)[:, None] - [199.5, 399.5, 599.5]).min(axis=1) < 5,
        ),
        (0.001 * (x - y), {"iline": y, "xline": x}, "--axis iline,xline", np.abs(y - 19.5) < 1),
    ):
        clean = wavelets([0.1 + arrivals, 0.25 + arrivals], 96)
        write("in.sgy", clean + rng.normal(0, 0.2, clean.shape), **fields)
        assert "tile 1 of" in cli(f"denoise in.sgy out.sgy --config random {options}").err
        error = np.mean((read("out.sgy") - clean) ** 2, axis=1)
        assert error[seam].mean() < 1.5 * error.mean() < 0.2**2 / 8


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


def test_demultiple_leaves_the_primaries(cli):
    cli("synth cmp in.sgy --seed 2")
    cli("synth primaries clean.sgy --seed 2")
    cli("demultiple in.sgy out.sgy --cut 0.04")
    assert (
        snr(read("clean.sgy"), read("out.sgy")) > 25 > 10 > snr(read("clean.sgy"), read("in.sgy"))
    )


@pytest.mark.parametrize(
    "kind, arrivals, value",
    [
        ("linear", 0.3 + 2e-4 * OFFSETS, 2e5),
        ("parabolic", 0.3 + 0.15 * (OFFSETS / 900) ** 2, 1.5e5),
        ("hyperbolic", np.hypot(0.3 + 0.2, OFFSETS / 2000) - 0.2, 2000),
    ],
)
def test_radon_panel_peaks_where_its_headers_say(cli, kind, arrivals, value):
    write("in.sgy", wavelets([arrivals], 200), cdp=3, offset=OFFSETS, delrt=200)
    cli(f"radon in.sgy out.sgy --set transform.kind={kind}")
    panel = read("out.sgy")
    row, sample = np.unravel_index(panel.argmax(), panel.shape)
    assert headers("out.sgy")["offset"][row] == pytest.approx(value, rel=0.04)
    assert abs(sample - 75) <= 1


@pytest.mark.parametrize(
    "name", ["survey", "shot", "shot-swell", "shot-gaps", "cmp", "primaries", "cube", "cube-noisy"]
)
def test_synthetics_are_seeded_and_their_geometry_agrees(cli, name):
    for path, seed in (("a.sgy", 1), ("b.sgy", 1), ("c.sgy", 2)):
        cli(f"synth {name} {path} --seed {seed}")
    assert Path("a.sgy").read_bytes() == Path("b.sgy").read_bytes()
    assert snr(read("a.sgy"), read("c.sgy")) < 10
    made = headers("a.sgy")
    np.testing.assert_array_equal((made["gx"] - made["sx"]) / -made["scalco"], made["offset"])
    assert f"\n  {name} " in cli("synth --help").out


def test_bad_usage_changes_nothing(refused):
    write_shot("in.sgy")
    os.symlink("in.sgy", "link.sgy")
    os.link("in.sgy", "hard.sgy")
    for output in (
        "in.sgy",
        "./link.sgy",
        "hard.sgy",
        "out.sgy --removed out.sgy",
        "out.sgy --log in.sgy",
    ):
        refused(f"denoise in.sgy {output}", "same file", status=2)
    refused("sort in.sgy out.sgy --by ofset", "did you mean 'offset'", status=2)
    refused("denoise in.sgy out.sgy --set window.trace=3", "did you mean 'traces'", status=2)
    refused("denoise in.sgy out.sgy --select fldr", "KEY=RANGE", status=2)
    refused("denoise in.sgy out.sgy --select fldr=99", "matches no trace")
    refused("denoise in.sgy absent/out.sgy", "absent does not exist")
    refused("denoise in.sgy out.sgy --log absent/log", "absent/log")
    refused("synth sruvey out.sgy", "did you mean 'survey'", status=2)
    os.mkfifo("pipe")
    refused("denoise in.sgy pipe", "regular file")


@pytest.mark.parametrize("command", group.commands)
def test_help_has_an_example(cli, command):
    assert (
        f"seisrobust {'denoise' if command == 'presets' else command}"
        in cli(f"{command} --help").out.partition("Example")[2]
    )


def test_every_format_can_be_named():
    assert set(FORMAT_NAMES) == {each.name for each in FORMATS.values()}
