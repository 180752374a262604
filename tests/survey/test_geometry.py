from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import read, write

from seisrobust.errors import InputError
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.sps import read_sps

SHOT, CHANNEL = np.indices((6, 8)).reshape(2, -1)
DATA = np.random.default_rng(0).normal(size=(48, 10)).astype(np.float32)
SHOTS = "FFID;sx (m);sy;selev\n" + "".join(
    f"{n + 1};{450002 + 5 * n},25;6200000;1,5\n" for n in range(6)
)
CHANNELS = "tracf,GroupX,gy\n" + "".join(f"{n + 1},{450000 + 5 * n},6200000\n" for n in range(8))
LOAD = "geometry in.sgy out.sgy --table s.csv --table r.csv"


def column(key, path="out.sgy"):
    return SeismicFile(Path(path)).columns([key])[key]


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    write("in.sgy", DATA, fldr=SHOT + 1, tracf=CHANNEL + 1)
    Path("s.csv").write_text(SHOTS)
    Path("r.csv").write_text(CHANNELS)


def test_tables_set_positions_and_what_follows_from_them(cli):
    assert "warning" not in cli(LOAD).err
    sources, receivers = 450002.25 + 5 * SHOT, 450000 + 5 * CHANNEL
    assert np.array_equal(column("sx"), sources) and np.array_equal(read("out.sgy"), DATA)
    assert np.array_equal(column("offset"), np.round(receivers - sources))
    assert np.abs(column("cdpx") - (sources + receivers) / 2).max() < 0.006
    assert {*column("selev")} == {1.5}
    assert "no fault" in cli("geometry out.sgy").out


def test_traces_with_no_row_and_rows_with_no_trace_are_named(cli):
    Path("s.csv").write_text(SHOTS.replace("\n3;", "\n30;"))
    said = cli(LOAD).err
    assert "no row for 8 trace(s) (17, 18" in said and "1 row(s) are for no trace" in said
    assert "fldr=30" in said and not column("offset")[SHOT == 2].any()


@pytest.mark.parametrize(
    "text, words",
    [
        ("fldr,sx\n1,2\n1,3\n", ["line 3", "twice"]),
        ("fldr,sx\n1,east\n", ["line 2", "east"]),
        ("fldr,sx\n101,2\n", ["fldr=101", "1 to 6"]),
        ("1,2\n", ["header"]),
        ("fldr,sx,scalco\n1,2,-10\n", ["scalco"]),
        ("fldr,sx_ms\n1,2\n", ["cannot be in ms"]),
    ],
)
def test_a_bad_table_is_refused(refused, text, words):
    Path("s.csv").write_text(text)
    refused(LOAD, "s.csv", *words)


def test_unusual_bytes_are_copied_under_the_scalar_of_their_new_field(cli):
    write("in.sgy", DATA, scalco=-10, iline=1000 + 5 * SHOT, xline=SHOT + 3)
    cli("geometry in.sgy out.sgy --copy sx=189:4 --copy fldr=xline --copy gx=191:2")
    assert np.array_equal(column("gx"), 100 + SHOT / 2) and np.array_equal(column("fldr"), SHOT + 3)
    assert np.array_equal(column("sx"), column("gx"))


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"offset": 250 * (CHANNEL + 4)}, "10 times"),
        ({"offset": np.round(25 * (CHANNEL + 4) / 0.3048)}, "feet"),
        ({"sy": 6200000 + 90000 * (np.arange(48) == 17)}, "(18; fldr 3) lie far"),
        ({"gx": 0, "gy": 0}, "gx and gy are zero"),
        (
            {"cdp": CHANNEL + 1, "sy": 62e5 + 900 * (SHOT > 2), "gy": 62e5 + 900 * (SHOT > 2)},
            "again",
        ),
    ],
)
def test_the_check_names_the_traces_and_the_likely_cause(cli, changes, words):
    sound = {"sx": 450000 + 25 * SHOT, "gx": 450100 + 25 * (SHOT + CHANNEL), "sy": 62e5, "gy": 62e5}
    write("in.sgy", DATA, fldr=SHOT + 1, **sound | {"offset": 25 * (CHANNEL + 4)} | changes)
    assert words in cli("geometry in.sgy").err


def sps(revised):
    """Channels run down the line, and roll by a station for each shot."""

    def point(kind, number, x):
        name = f"{100:10.2f}{number:10.2f}  1" if revised else f"{'L 1':16}{number:8}1"
        return f"{kind}{name:45}{x:9.1f}{5e6:10.1f}{12.5:6.1f}\n"

    def relation(n):
        if revised:
            source, spread = f"{n + 1:8}1 {100:10.2f}{n:10.2f}1", f"{20 + n:10.2f}{13 + n:10.2f}"
            return f"X{'T':6}{source}{1:5}{8:5}1{100:10.2f}{spread}1\n"
        return f"X{'T':6}{n + 1:4}1 {'L 1':16}{n:8}1{1:4}{8:4}1{'L 1':16}{20 + n:8}{13 + n:8}1\n"

    return [
        "H26 a comment\n" + "".join(point("S", n, 4e5 + 10 * n) for n in range(6)),
        "".join(point("R", n, 4e5 + 10 * n + 0.5) for n in range(30)),
        "".join(map(relation, range(6))),
    ]


@pytest.mark.parametrize("revised", [False, True])
def test_sps_in_either_layout(cli, refused, revised):
    for name, text in zip("srx", sps(revised), strict=True):
        Path(name).write_text(text)
    assert "warning" not in cli("geometry in.sgy out.sgy --sps s r x").err
    assert np.array_equal(column("gx"), 4e5 + 10 * (20 + SHOT - CHANNEL) + 0.5)
    assert np.array_equal(column("ep"), SHOT) and {*column("gelev")} == {12.5}
    refused("geometry in.sgy other.sgy --sps r s x", "r: it holds no S records")


@settings(max_examples=200)
@given(
    st.booleans(),
    st.lists(
        st.tuples(
            st.integers(0, 2),
            st.integers(0, 480),
            st.text("019.- \nSRX", max_size=6),
            st.integers(0, 6),
        ),
        max_size=3,
    ),
)
def test_damaged_sps_gives_a_table_or_one_message(revised, changes):
    texts = sps(revised)
    for which, at, new, cut in changes:
        texts[which] = texts[which][:at] + new + texts[which][at + cut :]
    for name, text in zip("srx", texts, strict=True):
        Path(name).write_text(text)
    try:
        table = read_sps(*map(Path, "srx"))
        assert np.isfinite([*table.values.values()]).all()
    except InputError as error:
        assert str(error)[0] in "srx"


def test_bins_follow_a_line_that_turns_back(cli):
    stations = (
        450000 + 62e5j + np.cumsum(25 * np.exp(1j * np.pi * np.clip(np.arange(120) / 30 - 2, 0, 1)))
    )
    source, channel = np.indices((112, 8)).reshape(2, -1)
    s, g = stations[source], stations[source + channel + 1]
    ends = {"sx": s.real, "sy": s.imag, "gx": g.real, "gy": g.imag}
    write("in.sgy", np.ones((len(s), 4)), scalco=-10, **{k: 10 * v for k, v in ends.items()})
    assert "warning" not in cli("sort in.sgy out.sgy --bin 12.5").err
    assert np.abs(column("cdpx") + 1j * column("cdpy") - (s + g) / 2).max() < 25
    assert np.abs(column("cdp") - (2 * source + channel + 1)).max() <= 4


def test_one_bad_fix_neither_turns_nor_stretches_the_grid(cli):
    ends = {"sx": 450000 + 25 * SHOT, "gx": 450100 + 25 * (SHOT + CHANNEL), "gy": 62e5}
    is_bad = np.arange(48) == 20
    write("in.sgy", DATA, sy=62e5 + 9000 * is_bad, **ends)
    assert "(21)" in cli("sort in.sgy out.sgy --bin 12.5").err
    assert np.array_equal(column("cdp"), (1 + 2 * SHOT + CHANNEL) * ~is_bad)
