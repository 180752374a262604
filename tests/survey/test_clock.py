import numpy as np
import pytest
from support.tables import times


@pytest.mark.parametrize(
    "header, rows",
    [
        ("time", ["23:59:58.5", "23:59:59.75", "00:00:01"]),
        ("time", ["11:59:58.5 PM", "11:59:59.75 PM", "12:00:01 AM"]),
        ("time", [86398.5, 86399.75, 1]),
        ("time", [604798.5, 604799.75, 1]),
        ("date,time", ["2024-12-31,23:59:58.5", "2024/12/31,23:59:59.75", "20250101,0:00:01"]),
        ("year,day,time", ["24,366,86398.5", "24,366,86399.75", "25,1,1"]),
        ("jday,time", ["40,23:59:58.5", "40,23:59:59.75", "41,00:00:01"]),
    ],
)
def test_times_carry_on_past_midnight(caplog, header, rows):
    lines = [f"{shot},{row}" for shot, row in enumerate(rows)]
    table = times("\n".join([f"shot,{header}", *lines[::-1]]))
    assert np.diff(table.nanoseconds).tolist() == [1_250_000_000, 1_250_000_000]
    assert "WARNING" not in caplog.text


def test_a_date_beside_the_time_gives_the_moment():
    table = times("shot,date,time\n1,2024-02-29,01:02:03.5\n")
    assert table.nanoseconds.astype("datetime64[ns]") == np.datetime64("2024-02-29T01:02:03.5")


@pytest.mark.parametrize("jump, warns", [(3600, True), (-3600, True), (2000, False)])
def test_a_jump_of_an_hour_is_warned_of(caplog, jump, warns):
    times("shot,time\n" + "".join(f"{n},{7200 + 9 * n + jump * (n > 3)}\n" for n in range(8)))
    assert ("jump by an hour at shot 4" in caplog.text) == warns


@pytest.mark.parametrize("name, warns", [("gun delay", True), ("water depth", False)])
def test_a_column_that_may_hold_time_is_not_ignored_in_silence(caplog, name, warns):
    times(f"shot,time,{name}\n1,0,0.04\n2,1.5,0.05\n")
    assert (f"'{name}' is not used" in caplog.text) == warns
