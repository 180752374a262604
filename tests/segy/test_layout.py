from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import read, shot, write
from support.files import DATA, samples_of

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
