from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given, settings
from hypothesis import strategies as st
from support import read, shot, snr, write
from support.files import DATA, GATHER, samples_of

from seisrobust.segy import samples as formats


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("samples", [120, 257])  # 257 reads the same in both orders
def test_su_is_detected_under_any_name(order, samples):
    gather = shot(20.0 * np.arange(4), samples) + np.float32(0.01)
    write("line.SGY", gather, su=True, order=order)
    np.testing.assert_array_equal(samples_of("line.SGY"), gather)


def test_sample_count_is_unsigned(facts):
    write("in.sgy", np.ones((2, 60000)))
    assert facts("in.sgy")["samples"] == 60000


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
    refused("qc /dev/null", "not a regular file")
    for content, cause in (
        (b"", "empty"),
        (b"shot,time\n1,0\n" * 900, "not a SEG-Y"),
        (np.random.default_rng(0).bytes(300_000), "not a SEG-Y"),
        (bytes(9000), "not a SEG-Y"),
    ):
        Path("in.sgy").write_bytes(content)
        refused("qc in.sgy", "in.sgy", cause)
    for binary, cause in (({3225: 4}, "fixed point"), ({3297: 0x201, 3299: 0x403}, "in pairs")):
        write("in.sgy", DATA, binary=binary)
        refused("qc in.sgy", cause)
    write("in.sgy", DATA, code=3, binary={3225: 5})
    refused("qc in.sgy", "--format int16")
    write("in.sgy", DATA)
    refused("qc in.sgy --endian little", "not little-endian")
    write("in.sgy", DATA[:0])
    refused("qc in.sgy", "no traces")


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
@pytest.mark.slow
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


REVISION_2 = {3297: 0x102, 3299: 0x304, 3501: 0x200}
TRAILER = "((Notes))".ljust(3200).encode()


@pytest.mark.parametrize(
    "binary", [{3509: 1, 3531: 1}, {3501: 0x201, 3507: 1, 3509: 2, 3529: 0xFFFF, 3531: 0xFFFF}]
)
def test_extra_headers_and_trailers_are_read_and_carried(cli, facts, binary):
    extra = np.zeros((16, 240), np.uint8)
    extra[:, 232:] = list(b"SEG00001")
    extra[:, 128:136] = (20.25 * np.arange(1, 17)).astype(">f8")[:, None].view(np.uint8)
    payload = np.hstack([extra, GATHER.astype(">f4").view(np.uint8)])
    write("in.sgy", GATHER, payload=payload, binary=REVISION_2 | {3519: 16} | binary, offset=1)
    Path("in.sgy").write_bytes(Path("in.sgy").read_bytes() + TRAILER)
    assert facts("in.sgy")["headers"]["offset"] == [20.25, 324]
    cli("denoise in.sgy out.sgy --select tracl=1:12")
    raw = Path("out.sgy").read_bytes()
    assert raw.endswith(TRAILER) and int.from_bytes(raw[3512:3520]) == 12
    np.testing.assert_array_equal(
        np.frombuffer(raw[3600:-3200], np.uint8).reshape(12, -1)[:, 240:480], extra[:12]
    )
    assert snr(GATHER[:12], samples_of("out.sgy")) > 25
    assert "no room" in cli("sort in.sgy out.su --by tracl").err
    np.testing.assert_array_equal(samples_of("out.su"), GATHER)


def test_a_file_cut_between_traces_is_known_by_its_count(cli, refused):
    write("in.sgy", DATA, binary=REVISION_2 | {3519: 9})
    refused("qc in.sgy", "5 traces of the 9", "--salvage")


@pytest.mark.parametrize("junk", [{3501: 0x200, 3507: 0x4040, 3531: 7}, {3501: 0, 3505: 0x4040}])
@pytest.mark.parametrize("label", [b"", b"   1SY1.0RECORD".ljust(128)])
def test_old_files_with_junk_or_a_label(cli, junk, label):
    write("in.sgy", DATA, binary=junk)
    Path("in.sgy").write_bytes(label + Path("in.sgy").read_bytes())
    cli("sort in.sgy out.sgy --by tracl")
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], DATA)


@given(st.binary(max_size=600), st.integers(0, 4200))
@pytest.mark.slow
def test_any_bytes_give_a_result_or_one_error(cli, junk, at):
    write("in.sgy", DATA, binary=REVISION_2)
    raw = Path("in.sgy").read_bytes()
    Path("in.sgy").write_bytes(raw[:at] + junk + raw[at + len(junk) :])
    ran = cli("sort in.sgy out.sgy --by tracl", status=None)
    assert ran.err.count("error: ") == (ran.status != 0) and "Error" not in ran.err
