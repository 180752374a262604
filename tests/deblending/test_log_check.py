from pathlib import Path

import numpy as np
import pytest
from support import DT, headers, wavelets, write

from seisrobust.deblending.log_check import better_reading

DELAYS = np.random.default_rng(0).uniform(-0.25, 0.25, 30)
RECORDS = wavelets([0.5 + 0 * DELAYS, 0.7 + DELAYS, 1 + DELAYS], 400)[None]


@pytest.mark.parametrize(
    "logged, words",
    [(DELAYS, "None"), (-DELAYS, "opposite sign"), (np.roll(DELAYS, -1), "record after")],
)
def test_the_reading_of_a_log_that_the_records_bear_out(logged, words):
    assert words in str(better_reading(RECORDS, logged / DT))


def test_a_job_tells_of_the_log_and_of_sources_left_out_and_moves_the_mutes(cli):
    write("in.sgy", RECORDS[0], fldr=np.arange(30) + 1, tracf=1, muts=400)
    rows = (f"{n + 1},1,0\n{n + 1},2,{-each:.3f}\n" for n, each in enumerate(DELAYS))
    Path("log.csv").write_text("shot,source,delay\n" + "".join(rows))
    said = cli("deblend in.sgy out.sgy --times log.csv --select ep=2").err
    assert "opposite sign" in said and "--select leaves out" in said
    assert np.array_equal(headers("out.sgy")["muts"], 400 + np.round(1000 * DELAYS))
