import numpy as np
import pytest

from seisrobust.survey.shots import along_line


def fired_at(stations, heading=0.5):
    return 1000 + 25 * np.outer(stations, [np.cos(heading), np.sin(heading)])


@pytest.mark.parametrize("heading", [0, 0.5, np.pi / 2, 3.5])
def test_a_shot_made_up_later_goes_to_its_station_in_a_fixed_spread(heading):
    stations = [0, 1, 2, 4, 5, 6, 7, 8, 9, 3]
    assert along_line(fired_at(stations, heading), is_fixed=True)[0].tolist() == stations
    assert along_line(fired_at(stations, heading), is_fixed=False)[0].tolist() == [*range(10)]


@pytest.mark.parametrize("last", [(0, 0), (np.nan, np.nan), (1075, 1200)])
def test_shots_keep_their_order_if_one_is_blank_or_off_the_line(last):
    where = np.vstack([fired_at(range(9), heading=np.pi / 4), last])
    assert along_line(where, is_fixed=True)[0].tolist() == [*range(10)]
