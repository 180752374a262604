import numpy as np
import pytest
from support import snr
from support.transforms import RNG

from seisrobust.core.short_time import ShortTimeFourier, sine_taper


@pytest.mark.parametrize("samples, window, shift", [(100, 16, 0), (97, 24, 0.7), (9, 32, 0.3)])
def test_short_time_transform_inverts(samples, window, shift):
    traces, transform = (
        RNG.standard_normal((3, samples), np.float32),
        ShortTimeFourier(samples, window, shift),
    )
    assert snr(traces, transform.synthesise(transform.analyse(traces).copy())) > 110


@pytest.mark.parametrize("samples", [40, 48], ids=["even count", "odd count"])
def test_each_window_gets_its_own_spectrum_though_they_go_in_pairs(samples):
    traces = RNG.standard_normal((3, samples), np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(traces, ((0, 0), (8, 8))), 16, 1)
    expected = np.fft.rfft(windows[:, ::8] * sine_taper(16)) / np.sqrt(8)
    np.testing.assert_allclose(ShortTimeFourier(samples, 16).analyse(traces), expected, atol=1e-5)


def test_a_trace_with_no_spectra_stays_exactly_silent_beside_a_loud_one():
    transform = ShortTimeFourier(100, 16)
    spectra = transform.analyse(RNG.standard_normal((2, 100), np.float32))
    spectra[0] = 0
    assert not transform.synthesise(spectra)[0].any()


def test_a_mirrored_trace_is_rebuilt_and_its_ends_spread_far_less():
    trace = np.cos(0.1 * np.arange(301, dtype=np.float32))[None]
    plain, mirrored = (ShortTimeFourier(301, 64, mirrored=each) for each in (False, True))
    np.testing.assert_allclose(mirrored.synthesise(mirrored.analyse(trace)), trace, atol=1e-5)
    leaks = [np.abs(each.analyse(trace)[..., 16:]).max() for each in (plain, mirrored)]
    assert leaks[1] < leaks[0] / 5


def test_delayed_windows_undo_the_delays_and_still_rebuild_the_traces():
    delays = np.array([0, 2, -3.4, 0.5])
    time = np.arange(100) - 50 - delays[:, None]
    traces = np.exp(-((time / 6) ** 2)) * np.cos(0.7 * time)
    transform = ShortTimeFourier(100, 32, 0.3, delays=delays)
    spectra = transform.analyse(traces)
    np.testing.assert_allclose(spectra, spectra[[0] * 4], atol=0.01 * np.abs(spectra).max())
    np.testing.assert_allclose(transform.synthesise(spectra), traces, atol=0.01)
