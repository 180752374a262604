import numpy as np
import pytest
from support import snr
from support.transforms import RNG

from seisrobust.core.windowed_fourier import WindowedFourier


@pytest.mark.parametrize("shape, window", [((1, 31, 90), (1, 8, 16)), ((5, 7, 40), (4, 6, 24))])
def test_fourier_frame_is_tight(shape, window):
    cube = RNG.standard_normal(shape, np.float32)
    assert snr(cube, WindowedFourier(shape, window, turn=3).filter(cube, lambda _: None)) > 110
