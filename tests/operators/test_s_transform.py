import numpy as np
from support import DT, snr
from support.transforms import TIMES, N

import seisrobust as sr


def test_s_transform_atom_is_a_gaussian_cosine():
    model = np.zeros((1, 1, N), np.complex64)
    model[0, 0, 100] = 1
    atom = np.exp(-0.5 * (30 * (TIMES - 0.4)) ** 2) * np.cos(60 * np.pi * (TIMES - 0.4))
    trace = sr.STransform((1, N), DT, np.array([30.0])).forward(model)
    assert snr(atom / np.linalg.norm(atom), trace) > 80
