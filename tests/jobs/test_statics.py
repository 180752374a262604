import shutil
from pathlib import Path

import numpy as np
import pytest
from support import DT, ROOT, headers, read, shell, snr, wavelets, write
from support.stations import land_line, land_survey

from seisrobust.segy.reader import SeismicFile

STATICS = "statics in.sgy out.sgy --velocity v.csv --workers 1"


@pytest.fixture(autouse=True)
def velocities(in_scratch_folder):
    Path("v.csv").write_text("time,velocity\n0.2,1920\n1.2,2520\n")


def times(path, *keys):
    columns = SeismicFile(Path(path)).columns(keys)
    return [columns[key] for key in keys]


def test_it_says_what_it_applied_and_changes_no_other_header(cli):
    survey = land_line(0, 0.005)
    survey.write("in.sgy", muts=100, spare=77)
    ran = cli(STATICS)
    assert "the stack's power rose by" in ran.err and "warning" not in ran.err
    source, receiver, total, mute = times("out.sgy", "sstat", "gstat", "tstat", "muts")
    assert (source + receiver == total).all() and (mute == 100 + total).all()
    assert np.corrcoef(total, survey.delays)[0, 1] < -0.9
    whole = np.flatnonzero(total == 8)
    assert (read("out.sgy")[whole, 2:] == survey.data[whole, :-2]).all() and len(whole)
    others = [key for key in headers("in.sgy").dtype.names if key not in ("sstat", "muts")]
    assert (headers("in.sgy")[others] == headers("out.sgy")[others]).all()


def test_order_and_workers_change_nothing(cli):
    survey = land_survey(0, 0.005)
    survey.write("in.sgy")
    cli(STATICS)
    cli("statics in.sgy two.sgy --velocity v.csv --workers 2")
    assert Path("two.sgy").read_bytes() == Path("out.sgy").read_bytes()
    order = np.random.default_rng(0).permutation(len(survey.data))
    survey.write("mixed.sgy", order)
    cli("statics mixed.sgy three.sgy --velocity v.csv --workers 1")
    assert (read("three.sgy") == read("out.sgy")[order]).all()
    assert (read("out.sgy") != survey.data).any()


def test_gathers_that_have_nmo_need_no_velocities(cli):
    survey = land_line(0, 0.005)
    survey.write("raw.sgy")
    cli("condition raw.sgy in.sgy --nmo v.csv")
    cli("statics in.sgy out.sgy --workers 1")
    assert np.corrcoef(times("out.sgy", "tstat")[0], survey.delays)[0, 1] < -0.9


EARLIER = {
    "none": "fldr,selev\n1,0\n",
    "applied": "fldr,sstat,tstat\n" + "".join(f"{n},{n % 7},{n % 7}\n" for n in range(1, 45)),
    "opposite": "fldr,sstat,tstat\n" + "".join(f"{n},{n % 7},{-(n % 7)}\n" for n in range(1, 45)),
    "total only": "fldr,tstat\n" + "".join(f"{n},{n % 7}\n" for n in range(1, 45)),
}


@pytest.mark.parametrize("earlier", EARLIER)
def test_its_table_gives_the_same_result_and_nothing_is_applied_twice(cli, earlier):
    land_line(0, 0.005).write("raw.sgy")
    Path("earlier.csv").write_text(EARLIER[earlier])
    cli("geometry raw.sgy in.sgy --table earlier.csv")
    cli("condition in.sgy same.sgy --statics")
    assert (read("same.sgy") == read("in.sgy")).all()

    cli(f"{STATICS} --write-statics s.csv")
    for source in ("in", "out"):
        assert "warning" not in cli(f"geometry {source}.sgy a.sgy --table s.csv --overwrite").err
        cli("condition a.sgy b.sgy --statics --overwrite")
        assert Path("b.sgy").read_bytes()[3600:] == Path("out.sgy").read_bytes()[3600:]


def test_finely_sampled_traces_get_finer_statics_and_keep_their_other_times(cli):
    land_line(0, 0.005).write("in.sgy", delrt=3)
    Path("v.csv").write_text("time,velocity\n0.015,30720\n0.078,40320\n")
    cli(f"{STATICS} --dt 0.00025 --write-statics s.csv")
    total, start = times("out.sgy", "tstat", "delrt")
    assert 0.2 < total.std() < 0.7 and (start == 3).all()
    cli("geometry in.sgy a.sgy --table s.csv --dt 0.00025")
    cli("condition a.sgy b.sgy --statics")
    assert (read("b.sgy") == read("out.sgy")).all()


def test_it_runs_in_a_flow_whose_later_step_reads_its_table(cli):
    land_line(0, 0.005).write("in.sgy")
    cli(STATICS)
    Path("flow.yaml").write_text(
        "steps:\n"
        "  - statics: {velocity: v.csv, write-statics: s.csv}\n"
        "  - geometry: {table: s.csv}\n"
        "  - condition: {statics: true}\n"
    )
    cli("run flow.yaml in.sgy flowed.sgy")
    assert (read("flowed.sgy") == read("out.sgy")).all()


def test_a_stored_table_of_format_1_moves_events_and_mutes(cli):
    event = wavelets([np.full(4, 0.2)], 100) + 1e-3 * np.cos(np.arange(100))
    event[:, :20] = 0
    write("in.sgy", event, sx=[0, 0, 50, 50], gx=[100, 125, 100, 125], muts=80)
    cli("geometry in.sgy a.sgy --table", ROOT / "tests/data/statics-1.csv")
    cli("condition a.sgy out.sgy --statics")
    shifts = np.array([8, -1.5, -8, -17.5])
    assert snr(wavelets([0.2 + shifts / 1000], 100), read("out.sgy")) > 40
    assert ((read("out.sgy") != 0).argmax(axis=1) == 20 + np.round(shifts / 1000 / DT)).all()
    assert np.array_equal(times("out.sgy", "tstat", "mute", "muts"), [shifts, [0] * 4, 80 + shifts])


def test_what_it_cannot_use_is_refused_or_warned_of(cli, refused):
    survey = land_line(0, 0.005)
    survey.write("in.sgy", sx=0, gx=0)
    refused(STATICS, "in.sgy", "needs sx, sy, gx and gy")
    survey.write("in.sgy", sy=0, gy=np.arange(len(survey.data)) % 997, offset=0)
    refused(STATICS, "in.sgy", "usual receiver position has 1 live")
    survey.write("in.sgy")
    refused(f"{STATICS} --select fldr=1:44:8 --write-statics s.csv", "fold is too low")
    assert "fold is only 4" in cli(f"{STATICS} --select fldr=1:44:3").err


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes(cli):
    from distributed import LocalCluster

    land_survey(0, 0.005).write("in.sgy")
    Path("flow.yaml").write_text(
        "steps:\n  - condition: {decon: 0.1, gap: 0.03}\n  - statics: {velocity: v.csv}\n"
    )
    cli("run flow.yaml in.sgy one.sgy")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        address = cluster.scheduler_address
        ran = shell(f"seisrobust run flow.yaml in.sgy two.sgy --scheduler {address}")
    assert "power rose" in ran.stderr
    assert Path("one.sgy").read_bytes() == Path("two.sgy").read_bytes()


@pytest.mark.slow
def test_the_reflection_flow_makes_the_stack_better(cli):
    shutil.copy(ROOT / "configs/flows/reflection.yaml", ".")
    for name in ("land", "land-reflections"):
        cli(f"synth {name} raw.sgy --overwrite")
        cli(f"sort raw.sgy {name}.sgy --bin 12.5")
    cli("run reflection.yaml land.sgy stack.sgy")
    for name in ("land", "land-reflections"):
        cli(f"condition {name}.sgy plain.sgy --band 15,60 --agc 0.5 --overwrite")
        cli(f"stack plain.sgy {name}-stack.sgy --velocity picks.csv")
    right, plain, stack = (
        read(f"{name}stack.sgy")[50:-50] for name in ("land-reflections-", "land-", "")
    )
    assert snr(right, stack) > snr(right, plain) + 3
