"""Noise as crews record it, made without the package."""

import numpy as np
from support import DT, wavelets


def dense_shot(offsets, samples=600, hertz=22):
    rng = np.random.default_rng(0)
    times = np.sort(rng.uniform(0.2, 0.9 * samples * DT, (24, 1)), axis=0)
    arrivals = np.hypot(times, np.asarray(offsets) / (2200 + 700 * times))
    return sum(rng.normal() * wavelets([each], samples, hertz) for each in arrivals)


def swell_patch(rng, shape, middle, width=8):
    longer = 2 * shape[1]  # so that its end does not join its start
    hertz = np.fft.rfftfreq(longer, DT)
    strength = np.interp(hertz, [1, 2, 9, 13], [0, 1, 1, 0])
    spectra = strength * np.fft.rfft(rng.normal(size=(shape[0], longer)))
    noise = np.fft.irfft(spectra)[:, : shape[1]]
    return 10 * noise * np.exp(-(((np.arange(shape[0])[:, None] - middle) / width) ** 2))


def surface_wave(offsets, samples):
    """Dispersive, aliased, and over ground whose speed changes by 3% along the spread."""
    hertz, distance = np.fft.rfftfreq(8 * samples, DT), np.abs(offsets)[:, None]
    path = distance + 8 * np.sin(distance / 270)
    source = (hertz / 10) ** 3 * np.exp(-((hertz / 10) ** 2)) / np.sqrt(distance + 50)
    phases = np.exp(-2j * np.pi * hertz * (path / (380 + 300 * np.exp(-hertz / 9)) + 0.12))
    wave = np.fft.irfft(source * phases)[:, :samples]
    return wave / wave.std()


def land_shot(rng, offsets, samples=600):
    """Statics of 15 ms, uneven coupling, aliased ground roll, and a blast beside the source."""
    hertz, distance = np.fft.rfftfreq(2 * samples, DT), np.abs(offsets[:, None])
    traces = dense_shot(offsets, samples) + 2 * surface_wave(offsets, samples)
    blast = rng.normal(size=traces.shape) * np.exp(-np.arange(samples) / 40 - distance / 25)
    traces += 300 * np.apply_along_axis(np.convolve, 1, blast, np.hanning(7), "same")
    statics = np.exp(-2j * np.pi * hertz * rng.uniform(-0.015, 0.015, distance.shape))
    traces = np.fft.irfft(np.fft.rfft(traces, 2 * samples) * statics)[:, :samples]
    return traces * rng.lognormal(0, 0.3, distance.shape)


def decaying_shot(offsets, samples=600):
    return dense_shot(offsets, samples) * np.exp(-np.arange(samples) * DT)
