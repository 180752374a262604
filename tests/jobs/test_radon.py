from pathlib import Path

import numpy as np
import pytest
from support import headers, read, records, snr, wavelets, write
from support.shots import OFFSETS


@pytest.mark.parametrize(
    "kind, arrivals, value",
    [
        ("linear", 0.3 + 2e-4 * OFFSETS, 2e5),
        ("parabolic", 0.3 + 0.15 * (OFFSETS / 900) ** 2, 1.5e5),
        ("hyperbolic", np.hypot(0.3 + 0.2, OFFSETS / 2000) - 0.2, 2000),
    ],
)
def test_radon_panel_peaks_where_its_headers_say(cli, kind, arrivals, value):
    write("in.sgy", wavelets([arrivals], 200), cdp=3, offset=OFFSETS, delrt=200)
    cli(f"radon in.sgy out.sgy --set transform.kind={kind}")
    panel = read("out.sgy")
    row, sample = np.unravel_index(panel.argmax(), panel.shape)
    assert headers("out.sgy")["offset"][row] == pytest.approx(value, rel=0.04)
    assert abs(sample - 75) <= 1


@pytest.mark.parametrize(
    "settings",
    [
        "kind=linear",
        "kind=parabolic",
        "kind=hyperbolic --set transform.wavelet=auto",
        "kind=apex-parabolic",
    ],
)
def test_panels_come_back_as_gathers_and_edits_count(cli, settings):
    x = OFFSETS[:24]
    both = np.vstack(
        [wavelets([0.2 + sign * 2e-7 * x**2 + 0.1, 0.6 + 1e-7 * x**2], 200) for sign in (1, 2)]
    )
    write("in.sgy", both, cdp=np.repeat([3, 4], 24), offset=np.tile(x, 2), spare=np.arange(48))
    cli(f"radon in.sgy panels.sgy --set transform.{settings}")
    cli("radon panels.sgy back.sgy --inverse --like in.sgy")
    assert snr(both, read("back.sgy")) > 18
    np.testing.assert_array_equal(records("back.sgy")[:, :240], records("in.sgy")[:, :240])

    edited = records("panels.sgy").copy()
    edited[headers("panels.sgy")["trid"] == 1, 240 + 4 * 120 :] = 0
    Path("edited.sgy").write_bytes(Path("panels.sgy").read_bytes()[:3600] + edited.tobytes())
    cli("radon edited.sgy back.sgy --inverse --like in.sgy")
    assert np.abs(read("back.sgy")[:, 140:]).max() < 0.1


def test_a_panel_that_does_not_say_how_to_invert_it_is_refused(refused):
    for name in ("in.sgy", "old.sgy"):
        write(name, wavelets([0.3 + 0 * OFFSETS], 200), cdp=3, offset=OFFSETS)
    refused("radon old.sgy back.sgy --inverse --like in.sgy", "old.sgy", "make it again")
