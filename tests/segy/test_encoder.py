from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from obspy.io.segy.segy import _read_su
from support import BLANK_TEXT, read, snr, write
from support.files import DATA, GATHER
from support.gathers import CLEAN

from seisrobust.segy import samples as formats
from seisrobust.segy.headers import canonical
from seisrobust.segy.reader import SeismicFile


@pytest.mark.parametrize("endian", ["big", "little"])
def test_floats_keep_their_format_and_integers_become_ieee(cli, endian):
    order = ">" if endian == "big" else "<"
    write("ibm.sgy", CLEAN, code=1, order=order, payload=formats.encode(CLEAN, 1, order))
    write("int.sgy", CLEAN * 1e4, code=3, order=order)
    for name, code, scale in (("ibm.sgy", 1, 1), ("int.sgy", 5, 1e4)):
        cli(f"denoise {name} out.sgy --config random")
        with segyio.open("out.sgy", ignore_geometry=True, endian=endian) as file:
            assert file.bin[segyio.BinField.Format] == code
            assert snr(CLEAN * scale, file.trace.raw[:]) > 25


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


def stated(path, byte):
    return int.from_bytes(Path(path).read_bytes()[byte - 1 : byte + 1])


def test_the_binary_header_stays_true(cli):
    shot, channel = np.divmod(np.arange(32), 16)
    write(
        "in.sgy",
        np.vstack([GATHER] * 2),
        fldr=shot + 1,
        offset=20 * channel,
        binary={3213: 16, 3229: 5},
    )
    for line, ensemble, sorting in (
        ("interpolate in.sgy out.sgy --upsample 2", 31, 5),
        ("sort in.sgy out.sgy --by offset", 2, 7),
        ("denoise in.sgy out.sgy --select offset=0:100", 6, 5),
        ("radon in.sgy out.sgy", 0, 5),
    ):
        cli(line)
        assert (stated("out.sgy", 3213), stated("out.sgy", 3229)) == (ensemble, sorting), line


def test_times_keep_their_meaning_in_su_and_its_count_is_not_left_wrong(cli, facts):
    write("in.sgy", GATHER, sctrh=-10, sstat=120, muts=2500, fldr=1, offset=20 * np.arange(16))
    cli("sort in.sgy out.su --by tracl")
    assert [facts("out.su")["headers"][key][0] for key in ("sstat", "muts")] == [12, 250]
    raw = np.fromfile("out.su", ">i4").reshape(16, -1)
    raw[:, 51] = 16
    raw.tofile("in.su")
    cli("interpolate in.su out.su --upsample 2")
    assert set(SeismicFile(Path("out.su")).read(np.arange(31)).headers[canonical("ntr")]) == {0}


def test_little_endian_su_becomes_standard_segy(cli):
    write("in.su", GATHER, su=True, order="<", fldr=70000, scalco=-10)
    cli("sort in.su out.sgy --by tracl")
    with segyio.open("out.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], GATHER)
        assert (file.header[3][9], file.header[3][71]) == (70000, -10)


@pytest.mark.parametrize("name", ["out.sgy", "out.su"])
@pytest.mark.parametrize("interval", [6.25e-5, 4e-10])
def test_intervals_under_a_whole_microsecond(cli, facts, name, interval):
    write("in.sgy", GATHER)
    cli(f"denoise in.sgy {name} --dt {interval}")
    assert facts(name)["sample_interval_s"] == pytest.approx(interval)


@pytest.mark.parametrize("suffix", ["sgy", "su"])
def test_out_endian_turns_every_field_and_back(cli, suffix):
    data, fields = np.arange(60.0).reshape(3, 20), {"fldr": 7, "iline": 300, "sctrh": 1}
    write(f"in.{suffix}", data, su=suffix == "su", **fields)
    write(f"right.{suffix}", data, su=suffix == "su", order="<", **fields)
    cli(f"sort in.{suffix} little.{suffix} --by tracl --out-endian little")
    cli(f"sort little.{suffix} big.{suffix} --by tracl --out-endian big")
    for ours, right in (("little", "right"), ("big", "in")):
        traces = (Path(f"{name}.{suffix}").read_bytes()[-960:] for name in (ours, right))
        assert len({*traces}) == 1
