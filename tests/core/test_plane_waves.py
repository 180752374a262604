import numpy as np
import pytest
from support.transforms import RNG

from seisrobust.arrays import grid
from seisrobust.core.plane_waves import PlaneWaves


@pytest.mark.parametrize("counts", [[1], [6], [7], [3, 4], [3, 5]])
def test_plane_waves_match_the_dense_matrix(counts):
    hertz, positions = np.array([5.0, 31]), RNG.uniform(0, 4, (3, len(counts))).round(3)
    waves = PlaneWaves(hertz, grid(np.tile([-0.01, 0.03], (len(counts), 1)), counts))
    dense = np.exp(-2j * np.pi * hertz[:, None, None] * (positions @ waves.slownesses.T))
    data = RNG.standard_normal((2, 2, 3, 11), np.float32)
    stack = waves.stack(positions, data)
    expected = dense.conj().transpose(0, 2, 1) @ (data[:, 0] + 1j * data[:, 1])
    np.testing.assert_allclose(stack[:, 0] + 1j * stack[:, 1], expected, atol=1e-4)
    spread = waves.spread(positions, stack)
    np.testing.assert_allclose(spread[:, 0] + 1j * spread[:, 1], dense @ expected, atol=1e-3)
