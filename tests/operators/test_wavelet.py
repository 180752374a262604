import numpy as np
from support import snr
from support.transforms import RNG, N

import seisrobust as sr


def test_convolution_matches_numpy():
    wavelet, trace = RNG.normal(size=11), RNG.standard_normal((1, N), np.float32)
    assert (
        snr(np.convolve(trace[0], wavelet, "same"), sr.Convolution(wavelet, (1, N)).forward(trace))
        > 100
    )
