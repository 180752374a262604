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


def table(**columns):
    rows = np.column_stack(np.broadcast_arrays(np.arange(8) + 1, *columns.values()))
    np.savetxt("t.csv", rows, "%.12g", ",", header=",".join(["tracf", *columns]), comments="")
    return "geometry in.sgy out.sgy --table t.csv"


@pytest.mark.parametrize("nominal", [10 * CHANNEL - 35, 35 - 10 * CHANNEL, 10 * CHANNEL + 50])
def test_signs_change_where_the_source_now_is(cli, nominal):
    write("in.sgy", DATA, fldr=SHOT + 1, tracf=CHANNEL + 1, offset=nominal)
    cli(table(sx=450015, sy=62e5, gx=450000 + 10 * np.arange(8), gy=62e5))
    assert np.array_equal(column("offset"), np.sign(nominal[7]) * (10 * CHANNEL - 15))


@pytest.mark.parametrize(("metres", "counit"), [(111_200, 3), (30.9, 2)])
def test_angles_need_their_unit(cli, refused, metres, counit):
    write("in.sgy", DATA, fldr=SHOT + 1, tracf=CHANNEL + 1, offset=100 + 50 * CHANNEL)
    north = 57 * 111_200 / metres
    ends = {"sx": 2, "sy": north, "gx": 2, "gy": north + (100 + 50 * np.arange(8)) / metres}
    refused(table(**ends), "angles", "counit")
    cli(table(**ends, counit=counit))
    assert np.abs(column("offset") - (100 + 50 * CHANNEL)).max() <= 1


def test_a_fraction_that_a_header_cannot_hold_is_refused(refused):
    refused(table(ep=100 + np.arange(8) / 2), "ep", "100.5")


def test_a_scalar_for_times_makes_the_file_revision_1(cli):
    write("in.sgy", DATA, fldr=SHOT + 1, tracf=CHANNEL + 1, delrt=40, binary={3501: 0})
    cli(table(gstat=np.arange(8) / 4))
    assert Path("out.sgy").read_bytes()[3500:3502] == b"\1\0" and {*column("delrt")} == {40}


def test_the_boats_position_for_both_ends_gives_no_bins(refused):
    boat = {"sx": 450000 + 25 * SHOT, "gx": 450000 + 25 * SHOT, "sy": 62e5, "gy": 62e5}
    write("in.sgy", DATA, fldr=SHOT + 1, offset=100 + 25 * CHANNEL, **boat)
    refused("sort in.sgy out.sgy --bin 12.5", "boat")


def loaded_sps(cli, texts, head=""):
    for name, text in zip("srx", texts, strict=True):
        Path(name).write_text(head + text)
    return cli("geometry in.sgy out.sgy --sps s r x").err


@pytest.mark.parametrize(
    "head",
    [f"{'H200Description of grid units':32}Feet;\n", f"{'H201Factor to metre':32}0.30480000;\n"],
)
def test_sps_in_feet_becomes_metres(cli, head):
    loaded_sps(cli, sps(True), head)
    assert np.allclose(column("sx"), 0.3048 * (4e5 + 10 * SHOT), rtol=0, atol=0.001)


def test_a_date_is_no_sps_revision(cli):
    loaded_sps(cli, sps(False), f"{'H00 SPS format version num.':32}SPS001,02.12.1999;\n")
    assert np.array_equal(column("ep"), SHOT)


def test_sps_half_stations_go_in_sp(cli):
    texts = [each.replace("100.00      1.00", "100.00      0.50") for each in sps(True)]
    assert "in sp" in loaded_sps(cli, texts)
    assert column("sp")[::8].tolist() == [0, 0.5, 2, 3, 4, 5]


def test_a_channel_increment_puts_the_components_at_one_point(cli):
    sources, receivers, _ = sps(True)
    relations = "".join(
        f"X{'T':6}{n + 1:8}1 {100:10.2f}{n:10.2f}1{1:5}{8:5}2{100:10.2f}{10:10.2f}{13:10.2f}1\n"
        for n in range(6)
    )
    assert "warning" not in loaded_sps(cli, [sources, receivers, relations])
    assert np.array_equal(column("gx"), 4e5 + 10 * (10 + CHANNEL // 2) + 0.5)
