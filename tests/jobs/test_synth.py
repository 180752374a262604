from pathlib import Path

import numpy as np
import pytest
from support import headers, read, snr


@pytest.mark.parametrize(
    "name", ["survey", "shot", "shot-swell", "shot-gaps", "cmp", "primaries", "cube", "cube-noisy"]
)
@pytest.mark.slow
def test_synthetics_are_seeded_and_their_geometry_agrees(cli, name):
    for path, seed in (("a.sgy", 1), ("b.sgy", 1), ("c.sgy", 2)):
        cli(f"synth {name} {path} --seed {seed}")
    assert Path("a.sgy").read_bytes() == Path("b.sgy").read_bytes()
    assert snr(read("a.sgy"), read("c.sgy")) < 10
    made = headers("a.sgy")
    np.testing.assert_array_equal((made["gx"] - made["sx"]) / -made["scalco"], made["offset"])
    assert f"\n  {name} " in cli("synth --help").out
