import numpy as np
import pytest
from support import write
from support.files import DATA

from seisrobust import InputError
from seisrobust.segy.headers import Headers, canonical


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


def test_keys_by_any_name_and_values_that_do_not_fit():
    assert {canonical(key) for key in ("fldr", "FieldRecord", "9", "9:4")} == {"fldr"}
    assert canonical("11:2") == "11:2"
    for key, value in (("trid", 40000), ("ns", -1), ("offset", 2**31), ("sx", np.nan)):
        with pytest.raises(InputError, match=f"does not fit header field {key}"):
            Headers.blank(1)[key] = value
