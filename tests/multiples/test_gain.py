import numpy as np

from seisrobust.multiples.gain import slow_gain

NOISE = np.random.default_rng(0).standard_normal((20, 1500), np.float32)


def test_an_even_gather_is_left_as_it_is():
    assert (slow_gain(NOISE, 10) == 1).all()


def test_a_steady_decay_is_mostly_undone():
    decay = (0.003 ** np.linspace(0, 1, 1500)).astype(np.float32)
    left = slow_gain(NOISE * decay, 10) * decay
    assert left.max() < 5 * left.min()  # the strongest times are spared, as in an even gather
    assert left[400:].max() < 2 * left[400:].min()


def test_silence_on_most_traces_gives_a_finite_gain():
    assert np.isfinite(slow_gain(NOISE * (np.arange(20) == 3)[:, None], 10)).all()
