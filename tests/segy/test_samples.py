import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import KINDS, write
from support.files import DATA, samples_of

from seisrobust.segy import samples as formats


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


@given(
    arrays(np.float32, (2, 9), elements=st.floats(width=32, allow_nan=False, allow_infinity=False))
)
def test_floats_round_trip(values):
    for code, tolerance in ((1, 2**-20), (5, 0), (6, 0)):
        raw = formats.encode(values, code, "<")
        back = formats.decode(raw, code, "<")
        np.testing.assert_allclose(back, values, rtol=tolerance, atol=2**-126 * (code == 1))
        np.testing.assert_array_equal(formats.encode(back, code, "<"), raw)
