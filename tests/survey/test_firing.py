import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.tables import CLEAN, times

from seisrobust import InputError
from seisrobust.survey.firing import FiringTimes


@pytest.mark.parametrize(
    "text",
    [
        "shot;time\n1;0,001\n2;1,5\n3;2,25\n",
        'shot,time\n1,"0,001"\n2,"1,5"\n3,"2,25"\n',
        "shot\ttime\n1\t0.001\n2\t1.5\n3\t2.25",
        "  shot   time (s)\n 1   0.001\n 2   1.5\n 3   2.25\n",
        "Shot time table for line 4\n\nSHOT, Time\n1, 1e-3\n\n2, 1.5\n,\n3, 2.25\n",
        "1,0.001\n2,1.5\n3,2.25\n",
        "shot,time,sx,sy\n1,0.001,,\n2,1.5,,\n3,2.25\n",
        "1 0,001\n2 1,5\n3 2,25\n",
        "#####\n# Note, for line 4!\nshot,time\n1,0.001\n#NOTE here\n2,1.5\n3,2.25\n",
        "# shot time\n1 0.001\n2 1.5\n3 2.25\n",
        'note,time,FFID\n"late, windy",2.25,3.0\n,0.001,1\nx,1.5,2\n',
        'shot,time,"a\nremark"\n1,0.001,\n2,1.5,"gun 3 late,\n\n2 s ""off"""\n3,2.25,5" gun\n',
        "shot,time,ms\n1,0,1\n2,1,500\n3,2,250\n",
        "shot,time,µs\n1,0.001,1000\n2,1.5,500000\n3,2.25,250000\n",
        "shot,time,msec,usec\n1,0,1,0\n2,1,500,\n3,2,250,0\n",
        "shot,time,fraction\n1,00:00:00,0.001\n2,00:00:01,0.5\n3,00:00:02,0.25\n",
        "shot,time,date\n1,0.001,1 May\n2,1.5,1 May\n3,2.25,2 May\n",
        "1;12:00:00,001 AM\n2;12:00:01,5 AM\n3;12:00:02,25 AM\n",
        "shot,time_ms\n1,1\n2,1500\n3,2250\n",
        "shot,time\n1,1970-01-01T00:00:00.001Z\n"
        "2,1970-01-01 01:00:01.5+01:00\n3,1970-01-01T00:00:02.25\n",
    ],
)
def test_tables_give_the_clean_result(text):
    table = times(text)
    assert table.shots.tolist() == [1, 2, 3]
    assert table.nanoseconds.tolist() == [1_000_000, 1_500_000_000, 2_250_000_000]


def test_epoch_times_are_exact():
    table = times("shot,time\n1,1700000000.000000001\n2,1700000001.25\n")
    assert table.nanoseconds[1] - table.nanoseconds[0] == 1_249_999_999


@pytest.mark.parametrize(
    "text, cause",
    [
        (CLEAN + "2,9\n", "line 5: shot 2 is repeated from line 3"),
        (CLEAN + "#N/A,3\n", "line 5: shot '#N/A'"),
        (CLEAN + "#REF!,#REF!\n", "line 5: shot"),
        (CLEAN + "###,3\n", "line 5: shot"),
        (CLEAN + "4,\n", "line 5: no time"),
        (CLEAN + "4,nan\n", "line 5: time 'nan'"),
        (CLEAN + "4.5,3\n", "line 5: shot 4.5"),
        (CLEAN + "4,3,5\n", "line 5: 3 values for 2 columns"),
        (CLEAN + '4,"1,250"\n', "line 5: time '1,250'"),
        (CLEAN + "4,01/02/2024 10:00\n", "line 5: .*ISO 8601"),
        (CLEAN + "4,2024-02-01T10:00:00\n", "line 5: dates and plain seconds"),
        ('shot,time,note\n1,0,"a\nb"\n2,x,\n', "line 4: time 'x'"),
        ('shot,time,note\n1,0,"a\n2,1,b"\n3,2,\n', "line 3: .*within quotes"),
        ("shot,time,ms\n1,0.3,100\n2,1.5,200\n", "neither repeat the time"),
        ("shot;time;us\n1;0;250.000\n", "line 2: .*thousands"),
        ("shot,time,fraction\n1,0,250\n", "name its fraction"),
        ("shot,date,time\n1,01/02/2024,10:00:00\n", "line 2: date"),
        (CLEAN + "4,10:00:00\n", "line 5: plain seconds and times of day"),
        ("1,0,5\n2,1,5\n", "line 1: cannot tell the columns apart"),
        ("time,station\n0,1\n", "line 2: cannot tell the columns apart"),
        ("shot,time,time\n1,2,3\n", "line 1: two columns"),
        ("shot,time\n", "no rows"),
        ("", "no columns named shot and time"),
    ],
)
def test_ambiguous_tables_name_file_line_and_cause(text, cause):
    with pytest.raises(InputError, match=f"t.csv.*{cause}"):
        times(text)


def test_milliseconds_are_caught_but_a_long_pause_is_not():
    rows = "".join(f"{shot},{2000 * shot + shot**2}\n" for shot in range(9))
    with pytest.raises(InputError, match="milliseconds"):
        times("shot,time\n" + rows).check_unit(4)
    times("shot,time_s\n" + rows).check_unit(4)
    times(CLEAN + "4,86400\n").check_unit(4)


@given(
    st.dictionaries(
        st.integers(1 - 2**31, 2**31 - 1), st.integers(-(10**18), 2 * 10**18), min_size=1
    ),
    st.booleans(),
)
def test_a_written_table_reads_back_the_same(rows, dated):
    shots, nanoseconds = np.array(sorted(rows.items())).T
    read = times(FiringTimes("t", shots, nanoseconds, {"sx": shots / 7}, dated=dated).to_csv())
    assert (read.shots == shots).all() and (read.nanoseconds == nanoseconds).all()
    assert (read.coordinates["sx"] == shots / 7).all()
