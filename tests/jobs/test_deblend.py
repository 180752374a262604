import json
from pathlib import Path

import numpy as np
import pytest
from support import (
    DT,
    dithered_times,
    headers,
    pseudodeblended,
    read,
    records,
    shot,
    snr,
    write,
    write_times,
)
from support.lines import line
from support.recordings import (
    STARTS,
    reflections,
    sailed,
    write_dates,
    write_pseudo,
    write_recording,
)

import seisrobust as sr


def chain(cli, options=""):
    cli("blend shots.sgy blended.sgy --times t.csv")
    cli("pseudodeblend blended.sgy pseudo.sgy --times t.csv --like shots.sgy")
    return cli(f"deblend pseudo.sgy out.sgy --times t.csv {options}")


@pytest.mark.parametrize("on_grid", [True, False])
def test_chain_separates_shots_and_keeps_headers(cli, on_grid):
    clean = line("shots.sgy")
    times = dithered_times(np.random.default_rng(0), 40, 200, on_grid=on_grid)
    write_times("t.csv", (times + 1.7e9)[::-1], list(range(40, 0, -1)))
    assert "gather=tracf, axis=fldr" in chain(cli, "--removed removed.sgy").err
    assert snr(pseudodeblended(clean[::2], times), read("pseudo.sgy")[::2]) > 55
    assert snr(clean, read("out.sgy")) > 22
    np.testing.assert_allclose(read("out.sgy") + read("removed.sgy"), read("pseudo.sgy"), atol=1e-6)
    np.testing.assert_array_equal(records("out.sgy")[:, :240], records("shots.sgy")[:, :240])
    assert set(headers("blended.sgy")["year"]) == {2023}


def test_two_sources_firing_in_each_record(cli):
    turn = np.arange(80)
    clean = line("shots.sgy", shots=80, receivers=1, sx=15 * (turn // 2) - 500 * (turn % 2))
    write_times(
        "t.csv", 2.0 * (turn // 2) + np.random.default_rng(2).uniform(0, 0.4, 80) * (turn % 2)
    )
    assert "2 sources" in chain(cli).err
    assert snr(clean, read("out.sgy")) > 20


def test_adjacent_receivers_help_each_other_on_field_data(cli, field):
    cli("sort", field / "marine-line.sgy", "shots.sgy", "--by", "tracf,fldr")
    cli("blend shots.sgy blended.sgy --write-times t.csv")
    chain(cli, "--select tracf=1:12")
    cli("deblend pseudo.sgy alone.sgy --times t.csv --select tracf=1:12 --set solver.receivers=1")
    clean = read("shots.sgy")[: 12 * 64]
    assert snr(clean, read("out.sgy")) > snr(clean, read("alone.sgy")) + 1


@pytest.mark.slow
def test_receivers_that_roll_along_a_long_line(cli):
    fldr, channel = np.divmod(np.arange(420 * 2), 2)
    station = fldr // 30 + channel
    clean = shot(20 + 90 * station - 3 * fldr, 64)
    write("shots.sgy", clean, fldr=fldr + 1, tracf=station + 1)
    write_times("t.csv", dithered_times(np.random.default_rng(5), 420, 64))
    chain(cli, "--set solver.receivers=6")
    assert snr(clean, read("out.sgy")) > snr(clean, read("pseudo.sgy")) + 12


def test_adjacent_receivers_are_solved_together(cli):
    clean = line("shots.sgy", shots=32, receivers=18, samples=128)
    write_times("t.csv", dithered_times(np.random.default_rng(3), 32, 128, fold=3))
    chain(cli, "--log log.jsonl")
    cli("deblend pseudo.sgy alone.sgy --times t.csv --set solver.receivers=1")
    assert snr(clean, read("out.sgy")) > snr(clean, read("alone.sgy")) > 22
    logged = [
        json.loads(text)["key"]["tracf"] for text in Path("log.jsonl").read_text().splitlines()
    ]
    assert logged == list(range(1, 19))


def test_long_line_is_tiled_without_seams(cli):
    clean = line(
        "shots.sgy",
        shots=800,
        receivers=1,
        samples=100,
        sx=np.round(300 * np.sin(np.arange(800) / 25)),
    )
    write_times("t.csv", dithered_times(np.random.default_rng(4), 800, 100))
    assert "tile 1 of 2" in chain(cli).err
    assert snr(clean[394:406], read("out.sgy")[394:406]) > 18


@pytest.mark.parametrize(("lines", "shots", "options"), [(12, 30, ""), (16, 130, "--axis sx,sy")])
@pytest.mark.slow
def test_a_carpet_of_shots_is_separated_whole_or_in_tiles(cli, monkeypatch, lines, shots, options):
    monkeypatch.setattr("seisrobust.survey.tiles._CORE", {1: 256, 2: 24})
    points, times, _, _ = sailed(np.random.default_rng(7), lines, shots, 30)
    clean = reflections(0.3 * np.abs(points - points.mean()), 150) * np.linspace(15, 0, 150).clip(
        max=1
    )
    pseudo = sr.Blending(times / DT, 150)
    write_pseudo(
        pseudo.adjoint(pseudo.forward(clean)), sx=10 * points.real, sy=10 * points.imag, scalco=-10
    )
    write_times("t.csv", times)
    said = cli(f"deblend in.sgy out.sgy --times t.csv {options}").err
    assert "axis=sx,sy" in said and ("tile 1" in said) == bool(options) and "warning" not in said
    assert snr(clean, read("out.sgy")) > 27


def test_continuous_records_are_sent_to_pseudodeblend(cli, refused):
    write_recording([0, 1000, 2000, 3000], 1000)
    write_dates(STARTS)
    write("shots.sgy", shot([0, 10, 20]), fldr=[1, 2, 3], tracf=1)
    cli("blend shots.sgy blended.sgy --write-times b.csv")
    for files in (
        "node.sgy o.sgy",
        "node.sgy o.sgy --times t.csv",
        "blended.sgy o.sgy --times b.csv",
    ):
        refused(f"deblend {files}", "pseudodeblend")


def test_the_synthetic_survey_from_its_recording_to_its_shots(cli):
    cli("synth recording node.sgy --write-times t.csv")
    cli("synth blended blended.sgy --write-times seconds.csv")
    cli("synth unblended shots.sgy")
    cli("pseudodeblend node.sgy p.sgy --times t.csv --length 2")
    assert snr(read("blended.sgy"), read("p.sgy")) > 60
    said = cli("deblend blended.sgy out.sgy --times seconds.csv --select tracf=3 --log log").err
    assert (
        "contradicts" in said and json.loads(Path("log").read_text())["chosen"]["solver.tail"] > 0.4
    )
    assert snr(read("shots.sgy")[2::16], read("out.sgy")) > 18
