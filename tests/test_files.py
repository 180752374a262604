"""A file for each trait that SEG-Y and SU have in the field."""

import json
from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from obspy.io.segy.segy import _read_su
from support import BLANK_TEXT, KINDS, headers, read, records, shot, snr, write

from seisrobust import InputError
from seisrobust.segy import samples as formats
from seisrobust.segy.headers import Headers, canonical
from seisrobust.segy.reader import SeismicFile

DATA = np.arange(5 * 30).reshape(5, 30) % 97
GATHER = shot(20.0 * np.arange(16), 120)


def samples_of(path):
    file = SeismicFile(Path(path))
    return file.read(np.arange(file.traces)).samples()


@pytest.fixture
def facts(cli):
    return lambda line: json.loads(cli(f"qc {line} --json").out)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", KINDS)
def test_every_format_in_both_byte_orders(code, order):
    data = DATA - 40 * (KINDS[code][0] != "u")
    write("in.dat", data, code=code, order=order)
    np.testing.assert_array_equal(samples_of("in.dat"), data)


@pytest.mark.parametrize("order, name", [("<", "little"), (">", "big")])
@pytest.mark.parametrize("code, values", [(7, [-8388608, -1, 70000]), (15, [16777215, 1, 70000])])
def test_three_byte_integers(code, values, order, name):
    raw = b"".join(value.to_bytes(3, name, signed=code == 7) for value in values)
    write("in.sgy", [values], code=code, order=order, payload=np.frombuffer(raw, np.uint8)[None])
    assert samples_of("in.sgy").tolist() == [values]


def test_ibm_floats_normalised_or_not():
    words = np.array([[0xC276A000, 0x41100000, 0x42010000, 0]], ">u4")
    write("in.sgy", words, code=1, payload=words.view(np.uint8))
    assert samples_of("in.sgy").tolist() == [[-118.625, 1, 1, 0]]


@pytest.mark.parametrize("endian", ["big", "little"])
def test_floats_keep_their_format_and_integers_become_ieee(cli, endian):
    order = ">" if endian == "big" else "<"
    write("ibm.sgy", GATHER, code=1, order=order, payload=formats.encode(GATHER, 1, order))
    write("int.sgy", GATHER * 1e4, code=3, order=order)
    for name, code, scale in (("ibm.sgy", 1, 1), ("int.sgy", 5, 1e4)):
        cli(f"denoise {name} out.sgy --config random")
        with segyio.open("out.sgy", ignore_geometry=True, endian=endian) as file:
            assert file.bin[segyio.BinField.Format] == code
            assert snr(GATHER * scale, file.trace.raw[:]) > 25


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("samples", [120, 257])  # 257 reads the same in both orders
def test_su_is_detected_under_any_name(order, samples):
    gather = shot(20.0 * np.arange(4), samples) + np.float32(0.01)
    write("line.SGY", gather, su=True, order=order)
    np.testing.assert_array_equal(samples_of("line.SGY"), gather)


def test_output_is_su_when_named_so_and_back(cli):
    write("in.sgy", DATA, code=3, ns=0, dt=0, delrt=500, sctrh=-10)
    cli("sort in.sgy out.SU --by tracl")
    traces = _read_su("out.SU", endian=">", unpack_headers=True).traces
    np.testing.assert_array_equal([trace.data for trace in traces], DATA)
    assert traces[0].header.delay_recording_time == 50
    cli("sort out.SU back.sgy --by tracl")
    np.testing.assert_array_equal(read("back.sgy"), DATA)
    assert SeismicFile(Path("back.sgy")).read(np.arange(1)).headers.delay == 0.05


@pytest.mark.parametrize("count", [2, 0xFFFF])
@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
def test_text_headers_survive_and_record_the_command(cli, encoding, count):
    text = ("C 1 CLIENT\0".ljust(80) + BLANK_TEXT[80:]).encode(encoding)
    extended = ("((A: b))".ljust(3200) + "((SEG: EndText))".ljust(3200)).encode(encoding)
    write("in.sgy", DATA, text=text, extended=extended, binary={3505: count, 3401: 77})
    cli("sort in.sgy out.sgy --by tracl")
    before, after = Path("in.sgy").read_bytes(), Path("out.sgy").read_bytes()
    assert after[:80] + after[160:] == before[:80] + before[160:]
    assert after[80:160].decode(encoding).split()[2:5:2] == ["seisrobust", "sort"]


@pytest.mark.parametrize(
    "traits, samples, interval",
    [
        ({"ns": 462}, 30, 0.004),
        ({"binary": {3221: 0}}, 30, 0.004),
        ({"binary": {3221: 1500}}, 30, 0.004),
        ({"binary": {3221: 120}}, 30, 0.004),  # which also divides the size of four traces or six
        ({"binary": {3505: 9, 3501: 0}}, 30, 0.004),
        ({"ns": 0, "dt": 0}, 30, 0.004),
        ({"binary": {3217: 0}, "dt": 250}, 30, 0.00025),
        ({"binary": {3217: 40000}, "dt": 40000}, 30, 0.04),
        ({"binary": {3217: 0}, "dt": 0}, 30, None),
    ],
)
def test_count_and_interval_come_from_the_header_that_is_right(facts, traits, samples, interval):
    write("in.sgy", DATA[:4], **traits)
    found = facts("in.sgy")
    assert (found["traces"], found["samples"], found["sample_interval_s"]) == (4, samples, interval)


def test_sample_count_is_unsigned(facts):
    write("in.sgy", np.ones((2, 60000)))
    assert facts("in.sgy")["samples"] == 60000


def test_interval_is_never_invented(cli, refused, facts):
    write("none.su", GATHER, su=True, dt=0)
    refused("denoise none.su out.sgy", "none.su", "--dt")
    write("two.sgy", GATHER, dt=2000)
    refused("denoise two.sgy out.sgy", "4000", "2000", "--dt")
    cli("denoise two.sgy out.sgy --dt 0.002")
    assert facts("out.sgy")["sample_interval_s"] == 0.002


def test_overrides_for_a_file_that_lies(cli, refused, facts):
    noise = np.random.default_rng(0).normal(size=(8, 200)).astype(np.float32)
    write("in.sgy", noise, binary={3225: 1})
    assert "look like IEEE" in cli("qc in.sgy").err
    cli("sort in.sgy out.sgy --by tracl --format ieee")
    np.testing.assert_array_equal(read("out.sgy"), noise)
    write("ibm.sgy", noise, code=1, payload=formats.encode(noise, 1, ">"))
    assert cli("qc ibm.sgy").err == ""
    write("zero.sgy", DATA, binary={3225: 0}, order="<")
    refused("qc zero.sgy", "format code 0", "--format")
    assert facts("zero.sgy --format ieee --endian little")["peak"] == 96


def test_scalars_delays_and_feet(facts):
    write(
        "in.sgy", DATA[:3], sx=1250, scalco=[-100, 0, 10], delrt=10000, sctrh=-10, binary={3255: 2}
    )
    found = facts("in.sgy")
    assert (found["headers"]["sx"], found["first_sample_s"], found["length_unit"]) == (
        [12.5, 12500],
        1,
        "ft",
    )
    write("in.su", DATA, su=True, delrt=2, sctrh=100)
    assert facts("in.su")["first_sample_s"] == 0.002


@pytest.mark.parametrize("su", [False, True])
def test_truncated_file_is_refused_or_salvaged(cli, refused, su):
    write("in.dat", DATA, su=su)
    Path("in.dat").write_bytes(Path("in.dat").read_bytes()[:-50])
    refused("sort in.dat out.sgy --by tracl", "in.dat", "trace 5", "4 whole traces", "--salvage")
    cli("sort in.dat out.sgy --by tracl --salvage")
    np.testing.assert_array_equal(read("out.sgy"), DATA[:4])


@pytest.mark.parametrize("lengths", [(30, 45, 20), (30, 30, 30, 20, 40, 30)])
def test_varying_lengths_are_named(refused, lengths):
    parts = []
    for length in lengths:
        write("in.sgy", np.ones((1, length)), binary={3221: 30})
        parts.append(Path("in.sgy").read_bytes())
    Path("in.sgy").write_bytes(parts[0][:3600] + b"".join(part[3600:] for part in parts))
    refused("qc in.sgy", "in.sgy", "varying length")


def test_unreadable_files_get_their_cause(refused):
    refused("qc absent.sgy", "absent.sgy", "No such file")
    refused("qc .", "not a regular file")
    for content, cause in (
        (b"", "empty"),
        (b"shot,time\n1,0\n" * 900, "not a SEG-Y"),
        (np.random.default_rng(0).bytes(300_000), "not a SEG-Y"),
        (bytes(9000), "not a SEG-Y"),
    ):
        Path("in.sgy").write_bytes(content)
        refused("qc in.sgy", "in.sgy", cause)
    for binary, cause in (
        ({3225: 4}, "fixed point"),
        ({3501: 0x200, 3507: 1}, "extra trace headers"),
    ):
        write("in.sgy", DATA, binary=binary)
        refused("qc in.sgy", cause)
    write("in.sgy", DATA[:0])
    refused("qc in.sgy", "no traces")


def test_non_finite_traces_are_dead_and_touch_no_neighbour(cli):
    spoiled, dead = GATHER.copy(), GATHER.copy()
    spoiled[3, 7], spoiled[9, 0], dead[[3, 9]] = np.nan, np.inf, 0
    write("nan.sgy", spoiled)
    write("dead.sgy", dead)
    for command in ("denoise", "interpolate"):
        assert "2 trace(s) holding NaN" in cli(f"{command} nan.sgy a.sgy").err
        cli(f"{command} dead.sgy b.sgy")
        np.testing.assert_array_equal(read("a.sgy"), read("b.sgy"))


def test_auxiliary_traces_pass_and_components_stay_apart(cli):
    both = np.stack([GATHER, -3 * GATHER[::-1]], axis=1).reshape(32, -1)
    data = np.vstack([np.full((1, 120), 1e6), both])
    trid = np.r_[6, np.tile([12, 14], 16)]
    gappy, marked = data.copy(), trid.copy()
    gappy[[8, 13]], marked[[8, 13]] = 0, 2
    write("in.sgy", gappy, trid=marked, fldr=1)
    cli("interpolate in.sgy out.sgy")
    assert snr(both, read("out.sgy")[1:]) > 30
    np.testing.assert_array_equal(headers("out.sgy")["trid"], trid)
    np.testing.assert_array_equal(records("out.sgy")[0], records("in.sgy")[0])


def test_keys_by_any_name_and_values_that_do_not_fit():
    assert {canonical(key) for key in ("fldr", "FieldRecord", "9", "9:4")} == {"fldr"}
    assert canonical("11:2") == "11:2"
    for key, value in (("trid", 40000), ("ns", -1), ("offset", 2**31), ("sx", np.nan)):
        with pytest.raises(InputError, match=f"does not fit header field {key}"):
            Headers.blank(1)[key] = value


@given(
    arrays(np.float32, (2, 9), elements=st.floats(width=32, allow_nan=False, allow_infinity=False))
)
def test_floats_round_trip(values):
    for code, tolerance in ((1, 2**-21), (5, 0), (6, 0)):
        raw = formats.encode(values, code, "<")
        back = formats.decode(raw, code, "<")
        np.testing.assert_allclose(back, values, rtol=tolerance, atol=0)
        np.testing.assert_array_equal(formats.encode(back, code, "<"), raw)


@given(
    seed=st.integers(0, 2**32),
    code=st.sampled_from(sorted(formats.FORMATS)),
    order=st.sampled_from("<>"),
    samples=st.integers(1, 40),
)
def test_any_header_and_sample_bytes_round_trip(cli, seed, code, order, samples):
    rng, size = np.random.default_rng(seed), samples * formats.FORMATS[code].size
    write(
        "in.sgy",
        np.zeros((6, samples)),
        code=code,
        order=order,
        payload=np.zeros((6, size), np.uint8),
    )
    raw = np.frombuffer(bytearray(Path("in.sgy").read_bytes()), np.uint8)
    traces = raw[3600:].reshape(6, -1)
    free = np.r_[4:114, 118 : 240 + size]
    traces[:, free] = rng.integers(0, 256, (6, len(free)))
    Path("in.sgy").write_bytes(raw)
    cli("sort in.sgy mixed.sgy --by -237,cdp")
    cli("sort mixed.sgy out.sgy --by tracl")
    assert Path("out.sgy").read_bytes()[3200:] == raw[3200:].tobytes()


HEADER_BYTES = [*range(3216, 3226), *range(3500, 3510)] + [
    3600 + trace * (240 + 4 * 40) + byte
    for trace in (0, 1, 5)
    for byte in (*range(8, 40), 70, 71, *range(108, 118), 215)
]


@settings(max_examples=300)
@given(
    damage=st.dictionaries(st.sampled_from(HEADER_BYTES), st.integers(0, 255), max_size=6),
    cut=st.sampled_from([0, 0, 0, 1, 160, 400, 5000]),
    command=st.sampled_from(
        [
            "qc in.sgy --input in.sgy",
            "denoise in.sgy out.sgy",
            "interpolate in.sgy out.su",
            "blend in.sgy out.sgy --write-times t.csv --gather none",
        ]
    ),
)
def test_damaged_headers_give_a_result_or_one_error(cli, damage, cut, command):
    fields = {"fldr": np.arange(8)} if "blend" in command else {"fldr": 1}
    write("in.sgy", shot(20.0 * np.arange(8), 40), offset=20 * np.arange(8), **fields)
    raw = bytearray(Path("in.sgy").read_bytes())
    for byte, value in damage.items():
        raw[byte] = value
    Path("in.sgy").write_bytes(raw[: len(raw) - cut])
    ran = cli(command, status=None)
    assert ran.err.count("error: ") == (ran.status != 0)
    assert "Error" not in ran.err  # the name of an exception that nothing expected
