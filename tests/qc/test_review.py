import json
import re
from pathlib import Path

import numpy as np
import pytest
from support import shot, write

FLDR, TRACF = (
    np.r_[[1, 1], np.repeat(np.arange(2, 22), 24)],
    np.r_[[1, 2], np.tile(np.arange(24), 20)],
)
FIELDS = {"fldr": FLDR, "tracf": TRACF, "offset": 20 * TRACF}
CLEAN = shot(20 * TRACF) + np.random.default_rng(0).normal(0, 0.002, (len(FLDR), 300))


def pictured(cli, options):
    cli(f"qc out.sgy --input in.sgy --report r.html {options}")
    return re.findall("<option>(.*)</option>", Path("r.html").read_text())


@pytest.mark.slow
def test_the_report_shows_the_doubted_and_the_troubled_and_no_stub(cli):
    write("in.sgy", CLEAN, **FIELDS)
    write("out.sgy", CLEAN * np.select([FLDR == 1, FLDR == 9], [0.5, -1], 1)[:, None], **FIELDS)
    lines = [{"key": {"fldr": n}, "notices": ["<b>odd"], "doubt": n / 10} for n in (13, 17)]
    Path("log").write_text("".join(json.dumps(line) + "\n" for line in lines))
    shown = pictured(cli, "--log log")
    assert (
        shown[:2] == ["fldr=17 (warning)", "fldr=13 (warning)"] and "fldr=9 (reversed" in shown[2]
    )
    assert "fldr=1" not in [each.split()[0] for each in shown]
    assert "&lt;b&gt;odd" in Path("r.html").read_text()


@pytest.mark.slow
def test_with_no_log_the_jobs_own_test_is_made_again(cli):
    scattered = np.random.default_rng(1).normal(size=CLEAN.shape) * np.exp(-np.arange(300) / 60)
    write("in.sgy", CLEAN + scattered * (FLDR == 12)[:, None], **FIELDS)
    ran = cli("denoise in.sgy out.sgy --config blending --select fldr=11:13")
    assert "fldr=12" in ran.err.split("warning")[1]
    assert pictured(cli, "")[0].startswith("fldr=12 (warning")


def test_a_selection_limits_the_measures(facts):
    write("in.sgy", CLEAN, **FIELDS)
    write("out.sgy", CLEAN * np.where(FLDR == 3, 0.5, 1)[:, None], **FIELDS)
    found = facts("out.sgy --input in.sgy --select fldr=3")
    assert (found["matched_traces"], len(found["gathers"])) == (24, 1)
    assert (
        round(found["energy_removed"], 4) == 0.25 and round(found["removed_under_gain"], 4) == 0.5
    )


def test_what_is_no_log_is_refused(refused):
    write("out.sgy", CLEAN, **FIELDS)
    Path("log").write_text("shot,time\n")
    refused("qc out.sgy --report r.html --log log", "log, line 1")
