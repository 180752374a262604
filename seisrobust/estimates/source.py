"""The traces beside the source, which are too unlike their neighbours to be judged by them."""

import numpy as np

from seisrobust.arrays import Array

_LOUDER = 4  # times the gather's typical amplitude, on three traces in a row
_CLIMB = 8  # traces within which it must fall by as much: a gentler rise is predictable
_EARLY = 0.3  # share of the record within which most of such a trace's energy lies
_BURST = 30  # times the power of the louder adjacent trace, that is noise even there


def beside_source(traces: Array, span: int) -> Array | None:
    """From 0 to 1 for each sample of live traces along a line, in stretches of `span` samples."""
    count, samples = traces.shape
    if count < 8:
        return None
    starts = np.arange(0, samples, span)
    powers = np.add.reduceat(traces.astype(np.float64) ** 2, starts, axis=1)
    # Sharpened, since the source is loud at all frequencies and swell is not.
    levels = np.square(np.diff(traces, 2), dtype=np.float64).sum(axis=1)
    threes = np.lib.stride_tricks.sliding_window_view(levels, 3).min(axis=1)
    loud = np.convolve(threes > _LOUDER**2 * np.median(levels), np.ones(3)) > 0
    peak = int(threes.argmax()) + 1
    early = powers[:, starts < _EARLY * samples].sum(axis=1) > powers.sum(axis=1) / 2
    steep = threes.max() > _LOUDER**2 * threes[max(peak - 1 - _CLIMB, 0) : peak + _CLIMB].min()
    if not (loud[peak] and steep and early[peak - 1 : peak + 2].all()):
        return None
    run = np.cumsum(~loud)
    padded = np.pad(powers, ((1, 1), (0, 0)))
    kept = powers < _BURST * np.maximum(padded[:-2], padded[2:])
    kept &= (loud & (run == run[peak]))[:, None]
    at = np.interp(np.arange(samples), starts + span / 2, np.arange(len(starts)))
    before, share = at.astype(int), (at % 1).astype(np.float32)
    return kept[:, before] * (1 - share) + kept[:, (before + 1).clip(max=len(starts) - 1)] * share
