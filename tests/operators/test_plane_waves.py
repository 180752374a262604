import numpy as np
from support.transforms import RNG, P

from seisrobust.operators.plane_waves import PlaneWaves


def test_plane_waves_match_the_dense_matrix():
    hertz, positions, slownesses = (
        np.array([5.0, 31]),
        np.array([[0.0], [1], [3.5]]),
        P[:, None] * 20,
    )
    dense = np.exp(-2j * np.pi * hertz[:, None, None] * (positions @ slownesses.T))
    waves, data = PlaneWaves(hertz, slownesses), RNG.standard_normal((2, 2, 3, 4), np.float32)
    stack = waves.stack(positions, data)
    expected = dense.conj().transpose(0, 2, 1) @ (data[:, 0] + 1j * data[:, 1])
    np.testing.assert_allclose(stack[..., :4] + 1j * stack[..., 4:], expected, atol=1e-4)
    spread = waves.spread(positions, stack)
    np.testing.assert_allclose(spread[:, 0] + 1j * spread[:, 1], dense @ expected, atol=1e-3)
