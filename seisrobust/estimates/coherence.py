"""How much of a gather lies in events that carry on from trace to trace."""

import numpy as np

from seisrobust.arrays import Array
from seisrobust.averages import smooth
from seisrobust.estimates.dips import agreement
from seisrobust.operators.fft import fast_length
from seisrobust.operators.short_time import BandSpectra, spectral_power

# More are steadier, and slower.
_MOST_TRACES, _RUN = 48, 16  # that are looked at, in runs of adjacent ones
# More tell events from noise, and miss curved ones.
_PERIODS, _SPAN = 5, 9  # in a window, along time and across traces
_EVENT = 0.75  # agreement between neighbours that noise seldom reaches
_TOP = 2.5  # times the mean frequency: above it there is little signal to align


def sampled(count: int) -> Array:
    """Runs of rows from all over a gather."""
    if count <= _MOST_TRACES:
        return np.arange(count)
    firsts = np.linspace(0, count - _RUN, 2 * (_MOST_TRACES // _RUN) + 1)[1::2].astype(int)
    return (firsts[:, None] + np.arange(_RUN)).ravel()


def in_events(traces: Array, period: float) -> tuple[float, float]:
    """The energy in events of any dip, and in all. `period` is in samples."""
    length = fast_length(max(round(_PERIODS * period), 8))
    data = BandSpectra(traces.shape[1], length, 1, (0, _TOP / period)).analyse(traces)
    powers = spectral_power(data)
    agreed = np.abs(agreement(data, smooth(powers, 3, 0.5), 1, _SPAN))
    return float(powers[smooth(agreed, 3, 0) > _EVENT].sum()), float(powers.sum())
