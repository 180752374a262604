import numpy as np
import pytest
from support import DT, shot, write

import seisrobust as sr

OFFSETS = 25 * np.arange(8)


@pytest.fixture(autouse=True)
def shots():
    traces = np.vstack([shot(OFFSETS), -shot(OFFSETS)])
    where = {"offset": np.tile(OFFSETS, 2), "sx": 1250, "scalco": -100}
    write("in.sgy", traces, fldr=np.repeat([7, 8], 8), tracf=np.tile(np.arange(8), 2), **where)


def test_gathers_come_with_their_axes_and_headers():
    first, second = sr.gathers("in.sgy")
    np.testing.assert_array_equal(second.samples, -shot(OFFSETS))
    np.testing.assert_array_equal(first.positions, OFFSETS)
    assert (first.dt, first.start, second.key) == (DT, 0, {"fldr": 8})
    assert set(first.headers["sx"]) == set(first.headers["SourceX"]) == {12.5}
    assert "cdp" in first.headers and "nonsense" not in first.headers


def test_other_gathers_can_be_asked_for():
    (channel,) = sr.gathers("in.sgy", gather="tracf", axis=["fldr"], select="tracf=3")
    assert channel.positions.tolist() == [7, 8] and channel.key == {"tracf": 3}


def test_a_missing_file_is_refused_at_once():
    with pytest.raises(sr.InputError, match=r"absent\.sgy"):
        sr.gathers("absent.sgy")
