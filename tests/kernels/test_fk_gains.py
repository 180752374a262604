import numpy as np
import pytest
from scipy import ndimage

from seisrobust.core.windowed_fourier import WindowedFourier
from seisrobust.kernels.smoothing import bell

FRAMES = [
    ((1, 37, 150), (1, 16, 24), True),
    ((1, 37, 150), (1, 20, 32), False),
    ((9, 14, 70), (6, 8, 16), False),
]


@pytest.mark.parametrize(("shape", "window", "mirrored"), FRAMES)
def test_wiener_gains_in_lanes_are_those_through_fftw(shape, window, mirrored):
    cube, guide = np.random.default_rng(0).standard_normal((2, *shape), np.float32)
    frame = WindowedFourier(shape, window, turn=2, mirrored=mirrored)
    pairs = zip(frame.columns(guide), frame.coverage(np.ones(shape[:2], bool)), strict=True)
    gains = [abs(column) ** 2 / (abs(column) ** 2 + noise + 1e-30) for column, noise in pairs]
    plain = frame.filter(cube, lambda column: np.multiply(column, gains.pop(0), out=column))
    np.testing.assert_allclose(
        frame.gained(frame.spectra(cube), frame.spectra(guide)), plain, atol=2e-5
    )


@pytest.mark.parametrize(("shape", "window", "mirrored"), FRAMES)
def test_a_threshold_takes_noise_of_its_level_and_nothing_without_one(shape, window, mirrored):
    cube = 3 * np.random.default_rng(0).standard_normal(shape, np.float32)
    frame = WindowedFourier(shape, window, mirrored=mirrored)
    np.testing.assert_allclose(frame.gained(frame.spectra(cube)), cube, atol=1e-4)
    noise = np.full(window[2] // 2 + 1, 9, np.float32)
    assert 0.02 < frame.gained(frame.spectra(cube), threshold=2.2, noise=noise).std() / 3 < 0.2


def test_the_bell_is_scipys():
    values, widths = np.random.default_rng(0).random((3, 7, 5000), np.float32), (0, 4, 1.3)
    np.testing.assert_allclose(
        bell(values, widths), ndimage.gaussian_filter(values, widths, truncate=2.5), rtol=1e-5
    )
