from pathlib import Path

import numpy as np
import pytest
from support import headers, write
from support.files import DATA, GATHER

from seisrobust import InputError
from seisrobust.segy.headers import Headers, canonical
from seisrobust.segy.reader import SeismicFile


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


@pytest.mark.parametrize("unswapped", [False, True])
@pytest.mark.parametrize("orders", ["<>", "><"])
def test_line_numbers_survive_segyread(cli, unswapped, orders):
    lines = {"iline": 1200, "xline": 300 + np.arange(16), "cdpx": 4312345}
    for name, order in zip(("in.su", "other.su"), orders, strict=True):
        write(name, GATHER, su=True, order=order, **lines)
    raw, other = (np.fromfile(name, np.uint8).reshape(16, -1) for name in ("in.su", "other.su"))
    raw[:, 180:240] = (other if unswapped else raw)[:, 180:240]
    raw.tofile("in.su")
    assert ("181-240" in cli("sort in.su out.sgy --by -xline").err) == unswapped
    assert headers("out.sgy")[["iline", "xline", "cdpx"]][0].item() == (1200, 315, 4312345)
    cli("denoise in.su out.su")
    assert (np.fromfile("out.su", np.uint8).reshape(16, -1) == raw)[:, :240].all()


def test_seismic_unixs_own_floats_are_not_taken_for_unswapped(cli):
    write("in.su", GATHER, su=True, order="<")
    traces = np.fromfile("in.su", np.uint8).reshape(16, -1)
    traces[:, 180:196] = np.array([0.004, 0, 25, 1], "<f4").view(np.uint8)
    traces.tofile("in.su")
    assert "181-240" not in cli("qc in.su").err


@pytest.mark.parametrize(
    ("key", "values"),
    [("mx", [105, 80]), ("my", [200, 180]), ("hx", [10, -40]), ("hy", [0, -40]),
     ("azimuth", [90, 225])],
)  # fmt: skip
def test_derived_keys_stand_where_header_keys_do(cli, key, values):
    write("in.sgy", np.eye(2, 20), scalco=-10, sx=1000, sy=2000, gx=[1100, 600], gy=[2000, 1600])
    assert SeismicFile(Path("in.sgy")).columns([key])[key].tolist() == values
    cli(f"sort in.sgy out.sgy --by {key}")
    assert headers("out.sgy")["tracl"].tolist() == (np.argsort(values) + 1).tolist()
    cli(f"denoise in.sgy one.sgy --select {key}={values[1]} --gather {key}")
    assert headers("one.sgy")["tracl"].tolist() == [2]
