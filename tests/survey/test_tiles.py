import numpy as np
import pytest
from support import DT, read, wavelets, write

import seisrobust as sr

Y, X = np.divmod(np.arange(64 * 60), 60)
SECTION = 0.02 * np.sin(np.arange(800) / 30), {"cdp": np.arange(800)}, ""
CUBE = 0.001 * (X - Y), {"iline": Y, "xline": X}, "--axis iline,xline"


@pytest.mark.parametrize(
    "config, arrivals, fields, axis", [("random", *SECTION), ("das", *SECTION), ("random", *CUBE)]
)
@pytest.mark.slow
def test_tiles_give_nearly_what_the_whole_gather_would(cli, config, arrivals, fields, axis):
    rng = np.random.default_rng(1)
    clean = wavelets([0.1 + arrivals, 0.25 + arrivals], 96)
    noisy = (clean + rng.normal(0, 0.2, clean.shape)).astype(np.float32)
    write("in.sgy", noisy, **fields)
    assert "tile 1 of" in cli(f"denoise in.sgy out.sgy --config {config} {axis}").err
    whole = sr.denoise(noisy, DT, positions=np.column_stack([*fields.values()]), config=config)
    differences = np.mean((read("out.sgy") - whole) ** 2, axis=1)
    error = np.mean((whole - clean) ** 2)
    assert differences.max() < (0.01 if config == "random" and not axis else 0.5) * error
    assert config == "das" or error < 0.2**2 / 8
