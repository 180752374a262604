import numpy as np
import pytest
from support.transforms import XY, X

from seisrobust.core.windows import cover, tapered


def test_tapers_sum_to_one_at_any_size():
    for count in range(1, 40):
        for size in range(1, 45):
            total = np.zeros(count)
            for span, taper in tapered(count, size):
                total[span] += taper
            np.testing.assert_allclose(total, 1, rtol=1e-6)


@pytest.mark.parametrize("positions", [X[:, None], XY])
@pytest.mark.parametrize("size", [2, 5, 30])
def test_window_weights_sum_to_one(positions, size):
    total = np.zeros(17)
    for window in cover(positions, np.arange(17) % 3 > 0, size):
        total[window.targets] += window.weights
    np.testing.assert_allclose(total, 1, rtol=1e-6)
