import numpy as np
import pytest

from seisrobust.core.short_time import ShortTimeFourier, sine_taper
from seisrobust.core.windowed_fourier import WindowedFourier


@pytest.mark.parametrize("window", [2, 8, 12, 14, 20, 30, 64, 98, 300])
def test_short_time_spectra_are_numpys(window):
    traces = np.random.default_rng(0).standard_normal((3, 333), np.float32)
    frames = ShortTimeFourier(333, window, shift=0.4)
    places = frames.starts[:, None] + np.arange(window) + 2 * window
    cut = np.pad(traces, ((0, 0), (2 * window, 2 * window)))[:, places] * sine_taper(window)
    spectra = frames.analyse(traces)
    np.testing.assert_allclose(spectra, np.fft.rfft(cut) / np.sqrt(window / 2), atol=2e-5)
    np.testing.assert_allclose(frames.synthesise(spectra), traces, atol=2e-5)


@pytest.mark.parametrize(("lines", "window"), [(1, (1, 20, 16)), (7, (6, 10, 24)), (3, (2, 4, 8))])
def test_the_fused_threshold_is_the_filter(lines, window):
    rng = np.random.default_rng(0)
    cube, powers = rng.standard_normal((lines, 31, 150), np.float32), np.float32([1, 2, 0.5, 1])
    frame = WindowedFourier(cube.shape, window, 3, 4, delays=rng.uniform(-2, 2, 31 * lines))

    def shrink(column):
        column *= (1 - powers / (np.abs(column) ** 2 + 1e-30)).clip(0)

    frame.threshold(cube, powers, fused := np.empty_like(cube), np.ones((lines, 31), bool))
    np.testing.assert_allclose(fused, frame.filter(cube, shrink), atol=2e-5)


def test_powers_along_lines_and_of_chosen_columns_are_those_of_all_the_columns():
    cube = np.random.default_rng(0).standard_normal((1, 70, 150), np.float32)
    frame = WindowedFourier(cube.shape, (1, 16, 24), delays=np.linspace(-2, 2, 70))
    every = np.array([column[0].copy() for column in frame.columns(cube)])
    powers = next(frame.line_powers(cube))[..., 0, : frame.time_windows]
    np.testing.assert_allclose(np.moveaxis(powers, 0, -1), np.abs(every) ** 2, atol=1e-4)
    chosen = [column[0].copy() for column in frame.columns(cube, np.array([0, 4, 9]))]
    np.testing.assert_array_equal(chosen, every[[0, 4, 9]])


@pytest.mark.parametrize(("lines", "window"), [(1, (1, 8, 16)), (5, (4, 8, 16))])
def test_a_lone_event_survives_where_all_other_windows_are_emptied(lines, window):
    cube, powers = np.zeros((lines, 40, 90), np.float32), np.full(9, 0.01, np.float32)
    cube[:, 15:25, 40] = 30
    frame, result = WindowedFourier(cube.shape, window), np.empty_like(cube)
    frame.threshold(cube + np.float32(1e-3), powers, result, np.ones((lines, 40), bool))
    assert np.abs(result - cube).max() < 0.5 and not result[:, :5].any()
