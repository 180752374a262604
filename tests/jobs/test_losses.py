"""Files that must outlive a flow, and values that must stay out of a computation."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import DT, headers, read, shot, snr, wavelets, write

import seisrobust as sr
from seisrobust.engine.output import reserved

OFFSETS = 100 + 25 * np.arange(24)
CLEAN = shot(OFFSETS) + np.random.default_rng(0).normal(0, 0.01, (24, 300))
TABLE = "time,velocity\n0.2,1800\n0.8,2400\n"


def flow(*steps):
    Path("flow.yaml").write_text("steps:\n" + "".join(f"  - {step}\n" for step in steps))


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    write("in.sgy", CLEAN, fldr=1, cdp=1, tracf=np.arange(24) + 1, offset=OFFSETS)
    Path("v.csv").write_text(TABLE)


@pytest.mark.parametrize(
    "first",
    [
        "condition: {tpow: 1, save: v.csv}",
        "condition: {tpow: 1, removed: v.csv}",
        "blend: {write-times: v.csv}",
        "denoise: {config: mine.yaml, removed: base.yaml}",
    ],
)
def test_no_step_writes_over_an_input(refused, first):
    Path("mine.yaml").write_text("extends: base.yaml")
    Path("base.yaml").write_text("extends: random")
    flow(first, "stack: {velocity: v.csv}")
    refused("run flow.yaml in.sgy out.sgy --overwrite", "same file as the input", status=2)


def test_no_other_job_writes_a_table_that_a_flow_holds():
    line = ["stack", "in.sgy", "out.sgy", "--velocity", "v.csv", "--write-velocity", "picks.csv"]
    with reserved(Path("picks.csv")):
        other = subprocess.run([sys.executable, "-m", "seisrobust", *line], capture_output=True)
    assert b"picks.csv: another job" in other.stderr and not Path("picks.csv").exists()


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_bytes(b"cut short")])
def test_a_resumed_flow_makes_a_lost_side_output_again(cli, damage):
    first = "condition: {band: [4, 40], removed: noise.sgy}"
    flow(first, "sort: {by: offset}", "condition: {tpow: -300}")
    cli("run flow.yaml in.sgy out.sgy", status=1)
    right = Path("noise.sgy").read_bytes()
    damage(Path("noise.sgy"))
    flow(first, "sort: {by: offset}", "condition: {tpow: 1}")
    cli("run flow.yaml in.sgy out.sgy --resume")
    assert Path("noise.sgy").read_bytes() == right


def test_a_save_in_another_format_changes_nothing_after_it(cli):
    flow("condition: {tpow: 1, save: gained.su}", "condition: {agc: 0.3}")
    cli("run flow.yaml in.sgy out.sgy")
    cli("condition in.sgy right.su --tpow 1")
    flow("condition: {tpow: 1}", "condition: {agc: 0.3}")
    cli("run flow.yaml in.sgy right.sgy")
    assert Path("gained.su").read_bytes() == Path("right.su").read_bytes()
    assert Path("out.sgy").read_bytes() == Path("right.sgy").read_bytes()


@pytest.mark.parametrize("option", ["--removed x", "--log x", "--write-velocity x", "--overwrite"])
def test_a_card_cannot_name_a_file_to_write(refused, option):
    card = f"C 1 seisrobust 0.1.0: demultiple --cut 0.1 {option}".ljust(80).encode("cp037")
    Path("in.sgy").write_bytes(card + Path("in.sgy").read_bytes()[80:])
    refused("qc in.sgy --history", "edited")


def test_the_history_tells_of_a_table_that_has_changed(cli):
    cli("stack in.sgy out.sgy --velocity v.csv")
    printed = cli("qc out.sgy --history").out
    Path("v.csv").write_text(TABLE.replace("1800", "1900"))
    again = cli("qc out.sgy --history", status=1)
    assert again.out == printed and "v.csv is no longer" in again.err


@pytest.mark.parametrize(
    "line",
    [
        "condition --band 4,60",
        "condition --agc 0.3",
        "condition --tpow 2",
        "condition --nmo v.csv",
        "blend --gather cdp --write-times t.csv --overwrite",
    ],
)
def test_nulls_count_as_mutes(cli, line):
    is_null = np.zeros(CLEAN.shape, bool)
    is_null[3, 100:140] = is_null[7] = True
    for name, value in (("muted", 0), ("null", -999.25)):
        data = np.where(is_null, value, CLEAN)
        write(f"{name}.sgy", data, fldr=np.arange(24) + 1, cdp=1, offset=OFFSETS)
        cli(f"{line} {name}.sgy {name}-out.sgy")
    result = read("null-out.sgy")
    assert np.array_equal(result * (result != -999.25), read("muted-out.sgy"))


def test_what_lies_under_a_mask_is_not_used():
    mask = np.zeros(CLEAN.shape, bool)
    mask[[4, 9]] = mask[12, :50] = True
    masked = np.ma.array(np.where(mask, 1e4 * CLEAN[::-1], CLEAN), mask=mask)
    assert np.array_equal(sr.interpolate(masked, DT), sr.interpolate(CLEAN * ~mask, DT))
    with pytest.raises(sr.SeisrobustError, match="mask"):
        sr.denoise(CLEAN, DT, positions=np.ma.array(OFFSETS, mask=OFFSETS == 200))


def test_a_band_pass_does_not_ring_at_ends_or_mutes(cli):
    clean = wavelets([np.full(24, 0.9)], 400)
    heard = np.arange(400) > 3 * np.arange(24)[:, None]
    heard[5, 120:150] = False
    drift = 8 + np.linspace(0, 0.3, 400)
    write("biased.sgy", (clean + drift) * heard, fldr=1)
    cli("condition biased.sgy out.sgy --band 5,100")
    assert np.abs(read("out.sgy") - clean).max() < 0.02


@pytest.mark.parametrize("line", ["condition --nmo", "stack --velocity"])
def test_nmo_over_a_fast_layer_writes_an_arrival_once(cli, line):
    write("far.sgy", wavelets([[np.hypot(0.95, 1700 / 1600)]], 500), cdp=1, offset=1700)
    Path("v.csv").write_text("time,velocity\n1,1600\n1.2,2600\n")
    cli(f"{line} v.csv far.sgy out.sgy --stretch 3")
    assert np.sum(np.diff((read("out.sgy")[0] > 0.5).astype(int)) == 1) == 1


def test_statics_that_are_not_applied_are_named(cli):
    Path("t.csv").write_text("fldr,sstat\n1,12\n")
    cli("geometry in.sgy waiting.sgy --table t.csv")
    assert "sstat" in cli("stack waiting.sgy 1.sgy --velocity v.csv").err
    Path("t.csv").write_text("fldr,sstat,tstat\n1,12,12\n")
    cli("geometry in.sgy applied.sgy --table t.csv")
    assert "sstat" not in cli("stack applied.sgy 2.sgy --velocity v.csv").err


def test_a_curve_follows_the_coordinates_where_offset_is_rounded(cli):
    apart = 0.4 * np.arange(1, 25)
    ends = {"scalco": -100, "sx": 1000, "gx": 1000 + 100 * apart}
    write("short.sgy", CLEAN, fldr=1, offset=apart.round(), **ends)
    cli("condition short.sgy out.sgy --mute 0:0.002,10:1.002")
    assert np.abs((read("out.sgy") != 0).argmax(axis=1) - apart / 10 / DT).max() < 1.01


def test_qc_stacks_each_source_apart_if_asked(cli):
    write("two.sgy", CLEAN, cdp=1, ep=np.arange(24) % 2 + 1, offset=OFFSETS)
    cli("qc two.sgy --velocity v.csv --gather cdp,ep --stack out.sgy")
    assert headers("out.sgy")["ep"].tolist() == [1, 2]
    assert snr(*read("out.sgy")) > 0
