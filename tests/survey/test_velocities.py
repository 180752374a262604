from pathlib import Path

import numpy as np
import pytest
from support import write
from support.files import GATHER

from seisrobust import InputError
from seisrobust.segy.reader import SeismicFile
from seisrobust.survey.velocities import HEADER_KEYS, read_velocities


def field(text, *set_keys):
    write("in.sgy", GATHER)
    Path("v.csv").write_text(text)
    columns = {key: np.array([key in set_keys]) for key in HEADER_KEYS}
    return read_velocities(Path("v.csv"), SeismicFile(Path("in.sgy"))).placed(columns, "in.sgy")


def test_velocities_over_an_area_are_interpolated_and_held_beyond_it():
    rows = [
        f"{i},{x},{t},{1500 + 10 * i + x + 100 * t}"
        for i in (1, 9)
        for x in (0, 50)
        for t in (0, 2)
    ]
    found = field("\n".join(["Inline,Crossline,time,velocity", *rows]), "iline", "xline")
    assert found.keys == ("iline", "xline")
    np.testing.assert_allclose(found.at(np.array([3, 20])), [[0, 1550], [2, 1750]])
    np.testing.assert_allclose(found.at(np.array([30, 20])), [[0, 1610], [2, 1810]])


@pytest.mark.parametrize(
    "header, set_keys, keys",
    [
        ("sp,cdp", ["sp", "cdp"], ("cdp",)),
        ("sp,cdp", ["sp"], ("sp",)),
        ("Shot point,line", ["ep"], ("ep",)),
        ("iline,xline", ["iline", "xline"], ("iline", "xline")),
        ("x,y", ["cdpx", "cdpy"], ("cdpx", "cdpy")),
    ],
)
def test_the_key_is_one_that_the_headers_have(header, set_keys, keys):
    found = field(f"{header},time,velocity\n10,10,1,2000\n20,20,1,3000\n", *set_keys)
    assert found.keys == keys
    np.testing.assert_allclose(found.at(np.full(len(keys), 12)), [[1, 2200]])


def test_a_key_that_cannot_be_used_is_refused():
    rows = "1,0.5,1500\n1,1.5,2000\n2,0.6,1600\n2,1.6,2100\n"
    with pytest.raises(InputError, match="go by sp"):
        field("sp,time,velocity\n" + rows, "cdp")
    with pytest.raises(InputError, match="start again for each 'station'"):
        field("station,time,velocity\n" + rows, "cdp")


@pytest.mark.parametrize("name, warns", [("eta", True), ("gain", True), ("v_int", False)])
def test_a_column_that_may_matter_is_warned_of(caplog, name, warns):
    field(f"time,velocity,{name}\n0.5,1500,0.1\n1.5,2000,0.2\n")
    assert (f"'{name}' is not used" in caplog.text) == warns
