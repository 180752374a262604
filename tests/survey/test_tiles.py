import numpy as np
from support import read, wavelets, write


def test_large_section_and_cube_are_tiled_without_seams(cli):
    rng = np.random.default_rng(1)
    y, x = np.divmod(np.arange(1600), 40)
    for arrivals, fields, options, seam in (
        (
            0.02 * np.sin(np.arange(800) / 30),
            {"cdp": np.arange(800)},
            "",
            np.abs(np.arange(800)[:, None] - [199.5, 399.5, 599.5]).min(axis=1) < 5,
        ),
        (0.001 * (x - y), {"iline": y, "xline": x}, "--axis iline,xline", np.abs(y - 19.5) < 1),
    ):
        clean = wavelets([0.1 + arrivals, 0.25 + arrivals], 96)
        write("in.sgy", clean + rng.normal(0, 0.2, clean.shape), **fields)
        assert "tile 1 of" in cli(f"denoise in.sgy out.sgy --config random {options}").err
        error = np.mean((read("out.sgy") - clean) ** 2, axis=1)
        assert error[seam].mean() < 1.5 * error.mean() < 0.2**2 / 8
