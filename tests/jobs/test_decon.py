import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter
from support import DT, read, snr, write

import seisrobust as sr

RNG = np.random.default_rng(0)
SPIKES = RNG.normal(size=(6, 1501)) * (RNG.random((6, 1501)) < 0.1)
RINGING = lfilter([1], [1, -1.1, 0.5], SPIKES) + RNG.normal(0, 1e-3, SPIKES.shape)


def by_definition(trace, first, last, whitening=0.001, span=slice(None)):
    lags = np.correlate(trace[span], trace[span], "full")[len(trace[span]) - 1 :]
    column = lags[: last - first + 1].copy()
    column[0] *= 1 + whitening
    taps = np.r_[1, np.zeros(first - 1), -solve_toeplitz(column, lags[first : last + 1])]
    return lfilter(taps, 1, trace)


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("--decon 0.16", (1, 40)),
        ("--decon 0.008", (1, 2)),
        ("--decon 0.4 --gap 0.024 --prewhitening 1", (6, 106, 0.01)),
        ("--decon 0.1 --design-after 1 --design-before 3", (1, 25, 0.001, slice(250, 751))),
    ],
)
def test_it_is_the_wiener_prediction_error(cli, options, arguments):
    write("in.sgy", RINGING)
    cli(f"condition in.sgy out.sgy {options}")
    assert snr([by_definition(each, *arguments) for each in RINGING], read("out.sgy")) > 70


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_spiking_undoes_a_minimum_phase_wavelet_at_any_amplitude(scale):
    assert snr(SPIKES, sr.deconvolve(RINGING * scale, DT, 0.02) / scale) > 20


def test_python_gives_the_commands_samples_and_mutes_stay(cli):
    data = RINGING.astype(np.float32)
    data[:, :100] = data[:, -100:] = data[2] = 0
    write("in.sgy", data)
    cli("condition in.sgy out.sgy --decon 0.1 --gap 0.02 --design-after 1 --design-before 4")
    assert (read("out.sgy") == sr.deconvolve(data, DT, 0.1, gap=0.02, design=(1, 4))).all()
    assert not read("out.sgy")[data == 0].any()


def test_a_pure_tone_stays_finite():
    tone = np.sin(0.3 * np.arange(4000))[None]
    assert np.abs(sr.deconvolve(tone, DT, 0.4, prewhitening=1e-9)).max() < 2


def test_filters_and_windows_that_do_not_fit_are_refused(refused):
    write("in.sgy", RINGING)
    refused("condition in.sgy out.sgy --decon 160", "--decon", "under half")
    refused("condition in.sgy out.sgy --decon 0.2 --design-after 5.9", "design window")


def test_after_a_gain_no_stretch_keeps_its_old_scale_and_a_clipped_wave_is_signal(cli):
    wave = 1e6 * np.sin(0.1 * np.arange(1000)) * np.hanning(1000)
    data = np.array([wave.clip(-8e5, 8e5), wave])
    data[1, 100:112] = 4e4
    write("in.sgy", data)
    cli("condition in.sgy out.sgy --band 1,60 --agc 0.5")
    result = read("out.sgy")
    assert np.abs(result).max() < 3
    assert np.abs(result[0, np.abs(wave) > 8e5]).min() > 0.9
