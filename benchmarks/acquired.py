"""Default settings on field gathers, spoiled as acquisition does: python -m benchmarks.acquired

Every figure is the mean over three seeds. It needs SEISROBUST_FIELD_DATA.
"""

import logging
import os
import sys

import numpy as np
from scipy.ndimage import gaussian_filter1d

import seisrobust
from benchmarks import common
from seisrobust.jobs.synth import DT

_SEEDS = 0, 1, 2
_KEPT = 0.65  # of each shot, that its record holds
_PATCH, _GAP = 30, 6  # adjacent channels


def with_tails(rng, shots, table):
    samples = round(_KEPT * shots.shape[1])
    times = 2 * samples * DT + common.firing_times(rng, len(shots), samples, fold=2)
    times += rng.uniform(0, DT, len(times))
    pseudo = common.pseudodeblended(shots, times)[:, :samples]
    return shots[:, :samples], pseudo, seisrobust.deblend(pseudo, DT, table(times))


def with_swell(rng, shot):
    """Ten times the shot's power, below 10 Hz."""
    hertz = np.fft.rfftfreq(shot.shape[1], DT)
    white = np.fft.rfft(rng.normal(size=shot.shape))
    swell = np.fft.irfft(white * np.exp(-(((hertz - 4) / 4) ** 2)), shot.shape[1])
    patch = np.abs(np.arange(len(shot)) - rng.integers(_PATCH, len(shot) - _PATCH)) < _PATCH / 2
    swell *= gaussian_filter1d(patch * 1.0, 2)[:, None]
    noisy = shot + swell * np.sqrt(10) * shot.std() / swell.std()
    return shot, noisy, seisrobust.denoise(noisy, DT)


def with_hum(rng, shot):
    """As strong as the shot, and a little off 50 Hz."""
    turns = 2 * np.pi * rng.uniform(49.7, 50.3) * DT * np.arange(shot.shape[1])
    sizes, phases = rng.random((2, 2, len(shot), 1))
    hum = sum(sizes[n] / (n + 1) * np.cos((n + 1) * turns + 7 * phases[n]) for n in range(2))
    noisy = shot + hum * shot.std() / hum.std()
    return shot, noisy, seisrobust.denoise(noisy, DT)


def with_gap(rng, shot):
    lost = rng.integers(_PATCH, len(shot) - _PATCH) + np.arange(_GAP)
    gappy = shot * ~np.isin(np.arange(len(shot)), lost)[:, None]
    return shot[lost], gappy[lost], seisrobust.interpolate(gappy, DT)[lost]


def main():
    if not (folder := os.environ.get("SEISROBUST_FIELD_DATA")):
        return "SEISROBUST_FIELD_DATA is not set."
    channel = common.field(folder, "viking-channel.sgy")
    shot = common.field(folder, "gulf-shot.sgy")[:, 400:]
    cases = {
        "Blended with tails, exact times": (with_tails, channel, lambda times: times),
        "The same, times in whole seconds": (with_tails, channel, np.floor),
        "The same, no times": (with_tails, channel, lambda times: None),
        f"Swell on {_PATCH} adjacent channels": (with_swell, shot),
        "Mains hum": (with_hum, shot),
        f"{_GAP} adjacent channels lost, scored on those": (with_gap, shot),
    }
    logging.disable()
    common.print_heading("Data", "S/N before (dB)", "After")
    for name, (spoil, *given) in cases.items():
        runs = [spoil(np.random.default_rng(seed), *given) for seed in _SEEDS]
        scores = [[common.snr(clean, each) for each in both] for clean, *both in runs]
        common.print_row(name, *np.mean(scores, axis=0).round(1))
    return 0


if __name__ == "__main__":
    sys.exit(main())
