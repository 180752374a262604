import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import headers, read

from seisrobust.errors import InputError
from seisrobust.segy.fileset import opened
from seisrobust.segy.layout import Overrides

pytestmark = pytest.mark.filterwarnings("ignore:Many companies", "ignore:Non-zero value")
DATA = np.random.default_rng(0).integers(-3000, 3000, (4, 20))
KINDS = {1: "i2", 2: "i4", 3: "i2", 4: "f4", 5: "f8"}


def seg2(code=4, order="<", record=7, units="METERS", **more):
    def block(strings):
        texts = [f"{key} {value}\0".encode() for key, value in strings.items()]
        packed = b"".join(struct.pack(order + "H", len(each) + 2) + each for each in texts)
        return packed + bytes(4 - len(packed) % 4 + 4)

    shared = block({"UNITS": units, "ACQUISITION_DATE": "02/Feb/2020", "ACQUISITION_TIME": "1:2:3"})
    traces = []
    for n, row in enumerate(DATA):
        own = {"CHANNEL_NUMBER": n + 11, "RAW_RECORD": record, "SAMPLE_INTERVAL": 0.00025}
        own |= {"DESCALING_FACTOR": 0.5 + n, "SOURCE_LOCATION": -2.25, "RECEIVER_LOCATION": 3 * n}
        strings, data = block(own | more), row.astype(order + KINDS[code]).tobytes()
        sizes = 0x4422, 32 + len(strings), len(data), 16 if code == 3 else 20, code
        traces.append(struct.pack(order + "HHIIB19x", *sizes) + strings + data)
    starts = 48 + len(shared) + np.cumsum([0, *map(len, traces[:-1])])
    head = struct.pack(order + "HHHH6B18x4I", 0x3A55, 1, 16, 4, 1, 0, 0, 1, 10, 0, *starts)
    return head + shared + b"".join(traces)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", KINDS)
def test_samples_are_descaled_as_obspy_has_them(cli, code, order):
    Path("in.dat").write_bytes(seg2(code, order))
    cli("sort in.dat out.sgy --by tracf")
    right = [each.data * each.stats.calib for each in obspy.read("in.dat", format="SEG2")]
    np.testing.assert_allclose(read("out.sgy"), right, rtol=1e-6)


def test_numbers_times_and_positions_reach_the_headers(cli, facts):
    Path("raw").mkdir()
    for record in (9, 10):
        Path(f"raw/{record}.sg2").write_bytes(seg2(record=record, units="FEET", DELAY=-0.0125))
    cli("sort raw out.sgy --by fldr")
    assert facts("raw")["kind"] == "SEG-2" and headers("out.sgy")["tracf"][5] == 12
    file = opened(Path("out.sgy"), Overrides())
    found = file.columns(["fldr", "delrt", "sx", "gx", "offset", "day"])
    assert (file.dt, file.length_unit) == (0.00025, "ft")
    assert [each[7] for each in found.values()] == [10, -12.5, -2.25, 9, 11, 33]


def test_a_file_that_is_cut_short_is_refused_or_salvaged(cli, refused):
    Path("in.sg2").write_bytes(seg2()[:-9])
    refused("sort in.sg2 out.sgy --by tracf", "in.sg2", "inside trace 4", "--salvage")
    cli("sort in.sg2 out.sgy --by tracf --salvage")
    assert len(read("out.sgy")) == 3


@settings(max_examples=300)
@given(
    st.sampled_from([*KINDS]),
    st.lists(st.tuples(st.integers(0, 700), st.binary(min_size=1, max_size=4)), max_size=4),
    st.integers(0, 2000),
)
def test_damage_gives_traces_or_one_message(code, changes, length):
    content = bytearray(seg2(code))
    for at, new in changes:
        content[at : at + len(new)] = new
    Path("in.sg2").unlink(missing_ok=True)
    Path("in.sg2").write_bytes(content[:length])
    try:
        file = opened(Path("in.sg2"), Overrides(salvage=True))
        assert len(file.read(np.arange(file.traces)).samples()) == file.traces > 0
    except InputError as error:
        assert str(error).startswith("in.sg2: ")


def sorted_folder(cli, *contents):
    Path("raw").mkdir()
    for number, content in enumerate(contents, 4):
        Path(f"raw/rec{number}.dat").write_bytes(content)
    return cli("sort raw out.sgy --by fldr").err


def test_samples_are_of_one_blow_and_one_polarity(cli):
    sorted_folder(cli, seg2(record=1), seg2(record=2, STACK=4, POLARITY=-1))
    plain, stacked = np.split(read("out.sgy"), 2)
    np.testing.assert_allclose(stacked, -plain / 4)


@pytest.mark.parametrize(
    "date", ["03/04/98", "3/APR/1998", "3-apr-98", "1998-04-03", "April 3, 1998", "03.04.1998"]
)
def test_dates_have_the_day_first(cli, date):
    sorted_folder(cli, seg2(ACQUISITION_DATE=date, ACQUISITION_TIME="15:30:07.25"))
    found = opened(Path("out.sgy"), Overrides()).columns(["year", "day", "hour", "sec"])
    assert [each[0] for each in found.values()] == [1998, 93, 15, 7]


def test_statics_and_the_datum_reach_the_headers(cli):
    sorted_folder(cli, seg2(STATIC_CORRECTIONS="0.002 -0.0015 0", DATUM=120.5))
    found = opened(Path("out.sgy"), Overrides()).columns(["sstat", "gstat", "tstat", "gelev"])
    assert [each[0] for each in found.values()] == [2, -1.5, 0, 120.5]


def test_records_that_state_one_number_take_those_of_their_names(cli):
    assert "same number" in sorted_folder(cli, seg2(), seg2())
    assert headers("out.sgy")["fldr"].tolist() == [4] * 4 + [5] * 4


@pytest.mark.parametrize("damaged", [b"", bytes(512) + seg2()[512:]])
def test_a_damaged_record_stops_its_folder_and_notes_do_not(cli, refused, damaged):
    sorted_folder(cli, seg2(record=1), seg2(record=2))
    Path("raw/notes.dat").write_text("windy")
    cli("sort raw out.sgy --by fldr")
    Path("raw/rec6.dat").write_bytes(damaged)
    refused("sort raw other.sgy --by fldr", "rec6.dat")
