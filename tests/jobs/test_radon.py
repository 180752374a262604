import numpy as np
import pytest
from support import headers, read, wavelets, write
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
