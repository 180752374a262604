import tracemalloc

import numpy as np
import pytest
from support.recordings import sailed

from seisrobust.deblending import carpet


@pytest.mark.parametrize("heading", [0, 37, 90, 152])
def test_lines_and_stations_come_from_coordinates(heading):
    points, times, line, station = sailed(np.random.default_rng(5), 12, 40, heading)
    grid = carpet.grid(np.column_stack([points.real, points.imag]), times)
    assert 0 in (np.ptp(grid[:, 0] - line), np.ptp(grid[:, 0] + line))
    assert min(np.ptp(grid[:, 1] - station), np.ptp(grid[:, 1] + station)) <= 1


def test_scattered_shots_get_cells_of_their_own_that_keep_their_order():
    points = np.random.default_rng(6).uniform(0, 1000, (600, 2))
    grid = carpet.grid(points, np.arange(600.0))
    assert len(np.unique(grid, axis=0)) == 600 > np.prod(grid.max(axis=0) + 1) / 5
    fitted = np.linalg.lstsq(np.column_stack([grid, np.ones(600)]), points)[1]
    assert np.sqrt(fitted.sum() / 600) < 80


def test_a_survey_of_many_lines_takes_little_memory():
    line, station = np.divmod(np.arange(1200 * 12), 12)
    points, times = np.column_stack([25.0 * station, 40.0 * line]), np.arange(len(line))
    carpet.grid(points[:120], times[:120])  # imports are not counted
    tracemalloc.start()
    grid = carpet.grid(points, times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(grid, np.column_stack([line, station]))
    assert peak < 50e6
