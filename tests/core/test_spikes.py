import numpy as np
from support import snr
from support.field_noise import dense_shot

from seisrobust.arrays import spans
from seisrobust.core.spikes import spikes


def test_a_spike_is_found_and_the_peaks_of_a_strong_smooth_trace_are_not():
    traces = dense_shot(100 + 20.0 * np.arange(24)).astype(np.float32)
    traces += np.random.default_rng(0).normal(0, 0.01, traces.shape)
    traces[7] = 200 * np.sin(0.2 * np.arange(600))
    clean = traces.copy()
    traces[15, 300] += 40
    found = spikes(traces, spans(24, 9))
    assert np.argwhere(found).tolist() == [[15, 300]]
    assert snr(clean[15], (traces - found)[15]) > 25
