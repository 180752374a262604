import numpy as np
import pytest
from support import DT
from support.hammer import CHANNELS, hammer_shot

from seisrobust.core.gather import Gather, normalised
from seisrobust.core.shot import Shot


def account(traces):
    gather = normalised(Gather(np.float32(traces), np.arange(len(traces))[:, None] * 1.0, DT))
    return Shot.of(gather), gather.unit


@pytest.mark.parametrize("source", [-1, 0, 11.5, 20, CHANNELS])
def test_the_source_is_found_past_a_burst_that_is_as_loud(source):
    rng = np.random.default_rng(0)
    traces = hammer_shot(rng, source)
    traces[28, 200:260] += rng.normal(0, np.abs(traces).max(), 60)
    shot, _ = account(traces)
    assert abs(shot.distances.argmin() - source) <= 2
    assert shot.allowance[shot.distances.argmin()] > 100
    assert shot.allowance[28] == 1


def test_ambient_noise_is_what_was_there_before_the_shot():
    shot, unit = account(hammer_shot(np.random.default_rng(0), 5, ambient=1e-4))
    assert np.median(np.sqrt(shot.ambient)) * unit == pytest.approx(1e-4, rel=0.3)


@pytest.mark.parametrize("source", [11.2, 11.5, 11.8])
def test_the_loudest_trace_is_at_the_source_though_the_ground_damps_one_side(source):
    traces = hammer_shot(np.random.default_rng(0), source)
    loudest = traces.std(axis=1).argmax()
    traces[:loudest] *= 0.1
    shot, _ = account(traces)
    assert shot.distances[loudest] == 0
