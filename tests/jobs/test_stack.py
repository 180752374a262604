import csv
from pathlib import Path

import numpy as np
import pytest
import segyio
from support import DT, read, write

from seisrobust.jobs.synth import events

OFFSETS, TIMES = 100 + 60.0 * np.arange(40), np.array([0.5, 0.8, 1.1, 1.4, 1.7, 2.0])
SPEEDS = 1200 + 600 * TIMES
TABLE = "time,velocity\n" + "".join(f"{t},{v}\n" for t, v in zip(TIMES, SPEEDS, strict=True))


def cmp(multiples=0.0, faster=1.0):
    def hyperbolas(times, speeds, size):
        return size * events(np.hypot(times[:, None], OFFSETS / speeds[:, None]), times**0, 650)

    late = np.arange(0.95, 2.3, 0.17)
    return hyperbolas(TIMES, faster * SPEEDS, 1) + hyperbolas(late, 1400 + 130 * late, multiples)


def header(path, key):
    with segyio.open(path, ignore_geometry=True) as file:
        return file.attributes(getattr(segyio.su, key))[:]


def placed(sources, receivers, degrees):
    """Positions along and across a heading, on a map."""
    turn = 1j * np.exp(-1j * np.radians(degrees))
    ends = {"s": sources * turn + (4e5 + 6e6j), "g": receivers * turn + (4e5 + 6e6j)}
    x = {f"{end}x": np.round(100 * each.real) for end, each in ends.items()}
    return (
        x | {f"{end}y": np.round(100 * each.imag) for end, each in ends.items()} | {"scalco": -100}
    )


@pytest.mark.parametrize("degrees", [0, 90, 137, 300])
def test_bins_along_a_line_of_any_heading(cli, degrees):
    shot, channel = np.indices((30, 12)).reshape(2, -1)
    write("in.sgy", np.ones((360, 8)), **placed(25.0 * shot, 25.0 * (shot - channel) - 90, degrees))
    said = cli("sort in.sgy out.sgy --bin 12.5").err
    assert np.array_equal(header("out.sgy", "cdp"), 2 * shot - channel + 12)
    assert f"azimuth of {degrees} degrees" in said and "to 6" in said
    before, after = (
        np.fromfile(each, "u1", offset=3600).reshape(360, -1) for each in ("in.sgy", "out.sgy")
    )
    assert set(np.flatnonzero((before != after).any(axis=0))) <= {*range(20, 24), *range(180, 188)}


@pytest.mark.parametrize("given", ["", "--azimuth 25"])
def test_bins_on_a_grid(cli, given):
    point, line, peg = np.indices((6, 3, 10)).reshape(3, -1)
    write("in.sgy", np.ones((180, 8)), **placed(110 + 50j * point, 25 * peg + 200j * line, 25))
    cli(f"sort in.sgy out.sgy --bin 12.5,25 {given}")
    assert np.array_equal(header("out.sgy", "xline"), peg + 1)
    assert np.array_equal(header("out.sgy", "iline"), point + 4 * line + 1)
    assert np.array_equal(header("out.sgy", "cdp"), 10 * (point + 4 * line) + peg + 1)
    assert "cover an area" in cli("sort in.sgy out.sgy --bin 12.5").err


def test_picks_follow_primaries_under_stronger_multiples_and_along_the_line(cli):
    gathers = [cmp(2, 1 + 0.1 * (n >= 4)) for n in range(8)]
    write(
        "in.sgy",
        np.vstack(gathers[:1] * 41 + gathers[-1:] * 39)[::2],
        cdp=1 + np.arange(1600) // 20,
        offset=np.tile(OFFSETS[::2], 80),
    )
    cli("qc in.sgy --velocity auto --write-velocity v.csv --stack auto.sgy")
    rows = np.array([*csv.reader(Path("v.csv").read_text().splitlines()[1:])], float)
    for cdp, faster in ((rows[0, 0], 1), (rows[-1, 0], 1.1)):
        found = np.interp(TIMES, *rows[rows[:, 0] == cdp, 1:].T)
        np.testing.assert_allclose(found, faster * SPEEDS, rtol=0.02)
    cli("qc in.sgy --velocity v.csv --stack given.sgy")
    assert Path("auto.sgy").read_bytes()[3200:] == Path("given.sgy").read_bytes()[3200:]


def test_a_stack_divides_by_the_live_fold_in_any_order(cli):
    traces, delays = np.vstack([cmp(), 2 * cmp()]), np.zeros(80)
    traces[3], traces[50, :300] = 0, 0
    traces[7], delays[7] = np.roll(traces[7], -25), 100
    order = np.random.default_rng(0).permutation(80)
    keys = {"cdp": np.repeat([7, 8], 40), "offset": np.tile(OFFSETS, 2), "delrt": delays}
    write("in.sgy", traces[order], **{key: each[order] for key, each in keys.items()})
    Path("v.csv").write_text(TABLE)
    cli("qc in.sgy --velocity v.csv --stack out.sgy --input in.sgy --report r.html")
    stack = read("out.sgy")
    np.testing.assert_allclose(
        stack[:, np.round(TIMES / DT).astype(int)], [[1] * 6, [2] * 6], rtol=0.02
    )
    assert [header("out.sgy", key).tolist() for key in ("cdp", "nhs", "offset")] == [
        [7, 8],
        [39, 40],
        [0, 0],
    ]
    page = Path("r.html").read_text()
    assert "Semblance, with the picks" in page and 'alt="Removed: Stack"' in page


@pytest.mark.parametrize("kind", ["flat", "noise"])
def test_where_nothing_can_be_picked_it_says_so(refused, kind):
    flat = events(TIMES[:, None] + 0 * OFFSETS, TIMES**0, 650)
    traces = flat if kind == "flat" else np.random.default_rng(0).normal(size=flat.shape)
    write("in.sgy", traces, cdp=1, offset=OFFSETS)
    refused("qc in.sgy --velocity auto --stack out.sgy", "in.sgy", "no velocities can be picked")


def test_headers_that_are_lacking(refused):
    write("in.sgy", cmp(), fldr=1, offset=OFFSETS)
    refused("qc in.sgy --velocity auto", "in.sgy", "sort --bin")
    refused("sort in.sgy out.sgy --bin 25", "in.sgy", "sx, sy, gx and gy")
