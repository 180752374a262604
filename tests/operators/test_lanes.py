import numba
import numpy as np

from seisrobust.operators import lanes


def test_lanes_compute_what_numpy_does():
    @numba.njit
    def compute(values, results):
        for n in range(0, len(values), lanes.WIDTH):
            each = lanes.load(values, (n,))
            mixed = lanes.fma(2, lanes.sqrt(each), 1 / (each + 1)) - lanes.minimum(each, 3) * each
            lanes.store(results, (0, n), lanes.maximum(mixed, -50))
            lanes.store(results, (1, n), lanes.rough_power(each, 0.375))

    values = np.geomspace(1e-30, 1e30, 1001, dtype=np.float32)
    padded = lanes.padded(values)
    results = np.empty((2, len(padded)), np.float32)
    compute(padded, results)
    expected = 2 * np.sqrt(values) + 1 / (values + 1) - np.minimum(values, 3) * values
    np.testing.assert_allclose(results[0, :1001], expected.clip(-50), rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(results[1, :1001], values**0.375, rtol=0.05)
