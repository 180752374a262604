import numpy as np
from support import snr, wavelets
from support.transforms import OPERATORS, N, P, X


def test_local_panels_add_up_to_a_plane_wave():
    centres = X[::4]
    model = np.zeros((len(centres), len(P), N), np.float32)
    model[:, 6] = wavelets([0.3 + P[6] * centres], N)
    data = OPERATORS["local"].forward(model.reshape(-1, N))
    assert snr(wavelets([0.3 + P[6] * X], N), data) > 80
