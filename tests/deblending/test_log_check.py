import numpy as np
import pytest
from support import DT, wavelets

from seisrobust.deblending.log_check import better_reading

DELAYS = np.random.default_rng(0).uniform(-0.25, 0.25, 30)
RECORDS = wavelets([0.5 + 0 * DELAYS, 0.7 + DELAYS, 1 + DELAYS], 400)[None]


@pytest.mark.parametrize(
    "logged, words",
    [(DELAYS, "None"), (-DELAYS, "opposite sign"), (np.roll(DELAYS, -1), "record after")],
)
def test_the_reading_of_a_log_that_the_records_bear_out(logged, words):
    assert words in str(better_reading(RECORDS, logged / DT))
