"""A near-surface line as a hammer crew records it, made without the package."""

import numpy as np
from support import wavelets, write

CHANNELS, SAMPLES = 36, 500


def hammer_shot(rng, source, ambient=1e-4):
    """Aliased surface waves and their coda, a hundred times as strong beside the source."""
    distance = np.abs(np.arange(CHANNELS) - source) + 0.3
    refraction = wavelets([0.06 + 0.006 * distance], SAMPLES, 30)
    surface = wavelets([0.08 + 0.03 * distance, 0.12 + 0.04 * distance], SAMPLES, 18)
    since = np.arange(SAMPLES) - (20 + 7.5 * distance[:, None])
    scattered = np.apply_along_axis(
        np.convolve, 1, rng.normal(size=since.shape), wavelets([[0.06]], 31, 20)[0], "same"
    )
    coda = 0.1 * scattered * np.exp(-np.abs(since) / 50) * (since > 0)
    coupling = rng.lognormal(0, 0.2, (CHANNELS, 1))
    traces = (0.1 * refraction + surface + coda) * coupling / distance[:, None] ** 1.5
    return traces + rng.normal(0, ambient, traces.shape)


def hammer_line(rng, sources):
    return np.vstack([rng.lognormal(0, 0.4) * hammer_shot(rng, each) for each in sources])


def write_line(traces):
    """With no positions in the headers."""
    shot, channel = np.divmod(np.arange(len(traces)), CHANNELS)
    write("in.sgy", traces, fldr=shot + 1, tracf=channel + 1)


def by_shot(traces):
    return traces.reshape(-1, CHANNELS, SAMPLES)
