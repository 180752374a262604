import numba
import numpy as np
import pytest

from seisrobust.kernels import lanes, padding


def test_lanes_compute_what_numpy_does():
    @numba.njit
    def compute(values, results):
        for n in range(0, len(values), lanes.WIDTH):
            each = lanes.load(values, (n,))
            mixed = lanes.fma(2, lanes.sqrt(each), 1 / (each + 1)) - lanes.minimum(each, 3) * each
            lanes.store(results, (0, n), lanes.maximum(mixed, -50))
            lanes.store(results, (1, n), lanes.rough_power(each, 0.375))

    values = np.geomspace(1e-30, 1e30, 1001, dtype=np.float32)
    padded = padding.padded(values)
    results = np.empty((2, len(padded)), np.float32)
    compute(padded, results)
    expected = 2 * np.sqrt(values) + 1 / (values + 1) - np.minimum(values, 3) * values
    np.testing.assert_allclose(results[0, :1001], expected.clip(-50), rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(results[1, :1001], values**0.375, rtol=0.05)


@pytest.mark.parametrize("index", [(0, 9), (2, 0), (0, -1)])
def test_lanes_obey_the_check_of_bounds(index):
    values = np.ones((2, 16), np.float32)
    loading = numba.njit(boundscheck=True)(lambda a, at: lanes.store(a, (0, 0), lanes.load(a, at)))
    storing = numba.njit(boundscheck=True)(lambda a, at: lanes.store(a, at, lanes.full(1)))
    for each in (loading, storing):
        each(values, (1, 8))
        with pytest.raises(IndexError):
            each(values, index)


def test_a_square_of_lanes_is_transposed_and_summed():
    @numba.njit
    def turn(square, result):
        first = lanes.get(square, (0, 0, 8)) + lanes.get(square, (1, 0, 8))
        rows = lanes.transposed(first + lanes.get(square, (2, 0, 8)) + lanes.get(square, (3, 0, 8)))
        for n in range(8):
            lanes.store(result, (n, 0), rows[n])
        return lanes.total(rows[1])

    square, result = np.arange(64, dtype=np.float32).reshape(8, 8), np.empty((8, 8), np.float32)
    assert turn(square.reshape(4, 16), result) == square[:, 1].sum()
    np.testing.assert_array_equal(result, square.T)
