"""What segyio gets wrong, each of which our own code works around. When one fails, that can go."""

from contextlib import suppress

import numpy as np
import pytest
import segyio
from support import records, write
from support.files import DATA, samples_of


def opened(path="in.sgy", mode="r"):
    return segyio.open(path, mode, ignore_geometry=True)


def misread():
    np.testing.assert_array_equal(samples_of("in.sgy"), DATA)
    with suppress(RuntimeError), opened() as file:
        return not np.array_equal(file.trace.raw[:], DATA)
    return True


def test_unnormalised_ibm_floats():
    write("in.sgy", DATA, code=1, payload=(DATA | 0x46000000).astype(">u4").view(np.uint8))
    assert misread()


@pytest.mark.filterwarnings("ignore")
def test_three_byte_integers():
    payload = DATA.astype(">i4").view(np.uint8).reshape(5, -1, 4)[..., 1:].reshape(5, -1)
    write("in.sgy", DATA, code=7, payload=payload)
    assert misread()


def test_text_headers_of_unstated_number():
    write("in.sgy", DATA, extended="((SEG: EndText))".ljust(3200).encode(), binary={3505: 0xFFFF})
    assert misread()


def test_extra_trace_headers():
    payload = np.hstack([np.zeros((5, 240), np.uint8), DATA.astype(">f4").view(np.uint8)])
    write("in.sgy", DATA, payload=payload, binary={3501: 0x200, 3509: 1})
    assert misread()


def test_byte_order_is_not_detected():
    write("in.sgy", DATA, order="<")
    assert misread()


def test_a_missing_interval_becomes_4_ms():
    write("in.sgy", DATA, dt=0, binary={3217: 0})
    with opened() as file:
        assert file.samples[1] == 4


def test_copying_a_header_loses_its_last_bytes():
    write("in.sgy", DATA, spare=7)
    write("out.sgy", DATA)
    with opened() as source, opened("out.sgy", "r+") as target:
        target.header = source.header
    assert not records("out.sgy")[:, 236:240].any()
