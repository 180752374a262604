import numpy as np
import pytest
from support import snr
from support.transforms import RNG, N

import seisrobust as sr


@pytest.mark.parametrize("taps", [1, 10, 11, 150, 151])
def test_convolution_matches_numpy(taps):
    wavelet, trace = RNG.normal(size=taps), RNG.standard_normal((1, N), np.float32)
    expected = np.convolve(trace[0], wavelet)[taps // 2 :][:N]
    assert snr(expected, sr.Convolution(wavelet, (1, N)).forward(trace)) > 100
