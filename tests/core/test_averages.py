import numpy as np

from seisrobust.arrays import spans
from seisrobust.core.averages import largest_near
from seisrobust.kernels.ranks import median_among, ranked_among


def test_ranks_agree_with_a_sort_even_among_too_few_neighbours():
    values = np.random.default_rng(0).random((3, 12, 5), np.float32)
    for count, rank, found in ((7, 2, 2), (2, 3, 1)):
        around = spans(12, count)
        expected = np.sort(values[:, around], axis=2)[:, :, found]
        np.testing.assert_array_equal(ranked_among(values, around, rank), expected)


def test_the_largest_value_spreads_just_as_far_as_asked():
    values = np.zeros((9, 1, 7))
    values[4, 0, 3] = 2
    np.testing.assert_array_equal(largest_near(values, 2, 1)[:, 0], np.pad(np.full((5, 3), 2), 2))


def test_the_median_of_nine():
    rng = np.random.default_rng(0)
    values, around = rng.random((3, 20, 13), np.float32), rng.integers(20, size=(20, 9))
    assert np.array_equal(median_among(values, around), np.median(values[:, around], axis=2))


def test_every_rank_of_every_count_agrees_with_a_sort():
    rng = np.random.default_rng(0)
    values = rng.random((2, 30, 19), np.float32)
    for count in range(1, 34):
        around = rng.integers(30, size=(7, count))
        ordered = np.sort(values[:, around], axis=2)
        for rank in range(count):
            assert np.array_equal(ranked_among(values, around, rank), ordered[:, :, rank])
