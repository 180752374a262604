"""Each reason not to use segyio, with what it does there. When a test fails, its reason can go."""

import os
from pathlib import Path

import numpy as np
import pytest
import segyio
from support import records, write
from support.files import DATA, GATHER

from seisrobust.segy import through_segyio
from seisrobust.segy.layout import Overrides
from seisrobust.segy.reader import SeismicFile

FLOATS = DATA.astype(">f4").view(np.uint8)
TRIPLES = DATA.astype(">i4").view(np.uint8).reshape(5, -1, 4)[..., 1:].reshape(5, -1)
OUT_OF_STEP = "trace count inconsistent with file size"
REVISION_2 = {3501: 0x200}


def opened(path="in.sgy", mode="r"):
    return segyio.open(path, mode, ignore_geometry=True)


def edited(change, **traits):
    write("in.sgy", DATA, **traits)
    Path("in.sgy").write_bytes(change(Path("in.sgy").read_bytes()))


def falls_back(reason, name="in.sgy", expected=DATA, **overrides):
    file = SeismicFile(Path(name), Overrides(**overrides))
    assert reason in file.fallback
    np.testing.assert_array_equal(file.read(np.arange(file.traces)).samples(), expected)


@pytest.mark.parametrize(
    "reason, traits",
    [
        (
            "extra trace",
            {"payload": np.pad(FLOATS, ((0, 0), (240, 0))), "binary": REVISION_2 | {3509: 1}},
        ),
        (
            "unstated",
            {"extended": "((SEG: EndText))".ljust(3200).encode(), "binary": {3505: 0xFFFF}},
        ),
        ("sample count", {"binary": {3221: 31}}),
        ("padding", {"extended": bytes(100), "binary": REVISION_2 | {3527: 3700}}),
    ],
)
def test_layouts_that_it_refuses(reason, traits):
    write("in.sgy", DATA, **traits)
    falls_back(reason)
    with pytest.raises(RuntimeError, match=OUT_OF_STEP):
        opened()


@pytest.mark.parametrize(
    "reason, change, traits, expected",
    [
        ("tape label", lambda raw: b"   1SY2.0RECORD".ljust(128) + raw, {}, DATA),
        (
            "trailer",
            lambda raw: raw + b"((SEG: x))".ljust(3200),
            {"binary": REVISION_2 | {3531: 1}},
            DATA,
        ),
        ("cut short", lambda raw: raw[:-8], {}, DATA[:4]),
    ],
)
def test_bytes_around_the_traces_that_it_refuses(reason, change, traits, expected):
    edited(change, **traits)
    falls_back(reason, expected=expected, salvage=True)
    with pytest.raises(RuntimeError, match=f"{OUT_OF_STEP}|unable to count traces"):
        opened()


@pytest.mark.filterwarnings("ignore:Unknown trace value format")
@pytest.mark.parametrize(
    "reason, code, payload, given",
    [
        ("not normalised", 1, (DATA | 0x46000000).astype(">u4").view(np.uint8), None),
        ("three-byte", 7, TRIPLES, None),
        ("was given", 1, FLOATS, "ieee"),
    ],
)
def test_samples_that_it_misreads(reason, code, payload, given):
    write("in.sgy", DATA, code=code, payload=payload)
    falls_back(reason, format=given)
    with opened() as file:
        assert not np.array_equal(file.trace.raw[:], DATA)


def test_one_unnormalised_float_is_read_rightly_wherever_it_lies():
    words = np.full((40, 30), 0x41100000, ">u4")
    words[1, 7] = 0x46000005
    write("in.sgy", words, code=1, payload=words.view(np.uint8))
    file = SeismicFile(Path("in.sgy"))
    assert not file.fallback and file.read(np.arange(40)).samples()[1, 6:9].tolist() == [1, 5, 1]


def test_long_su_traces():
    write("in.su", np.ones((3, 40000)), su=True)
    falls_back("32,767", "in.su", np.ones((3, 40000)))
    with pytest.raises(RuntimeError, match=OUT_OF_STEP):
        segyio.su.open("in.su", ignore_geometry=True)


def test_a_name_that_is_not_utf_8(cli):
    write(name := os.fsdecode(b"caf\xe9.sgy"), DATA)
    falls_back("UTF-8", name)
    with pytest.raises(UnicodeEncodeError):
        opened(name)


def test_it_cannot_create_su():
    assert not hasattr(segyio.su, "create")


def test_it_does_not_detect_the_byte_order():
    write("in.sgy", DATA, order="<")
    with pytest.raises(RuntimeError, match=OUT_OF_STEP):
        opened()


def test_a_missing_interval_becomes_4_ms():
    write("in.sgy", DATA, dt=0, binary={3217: 0})
    with opened() as file:
        assert file.samples[1] == 4


def test_its_dictionaries_lose_the_last_bytes_of_a_header():
    write("in.sgy", DATA, spare=7)
    write("out.sgy", DATA)
    with opened() as source, opened("out.sgy", "r+") as target:
        target.header = source.header
    assert not records("out.sgy")[:, 236:240].any()


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("name", ["in.sgy", "in.su"])
def test_ordinary_files_go_through_it_with_every_header_byte(cli, monkeypatch, order, name):
    write(name, GATHER, order=order, su=name == "in.su")
    start, raw = 3600 * (name == "in.sgy"), np.fromfile(name, np.uint8)
    traces = raw[start:].reshape(16, -1)
    traces[:, 216:240] = np.arange(1, 25)
    raw.tofile(name)
    calls = []
    for owner, call in ((through_segyio, "read_samples"), (through_segyio.Writer, "put")):
        plain = getattr(owner, call)
        monkeypatch.setattr(
            owner, call, lambda *given, f=plain: calls.append(f.__name__) or f(*given)
        )
    cli(f"denoise {name} out{Path(name).suffix} --config random")
    written = np.fromfile(f"out{Path(name).suffix}", np.uint8)[start:].reshape(16, -1)
    np.testing.assert_array_equal(written[:, :240], traces[:, :240])
    assert set(calls) == ({"read_samples", "put"} if start else {"read_samples"})
