import json
from pathlib import Path

import numpy as np
import pytest
from support import (
    DT,
    ROOT,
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


def line(path, shots=40, receivers=2, samples=200, **more):
    fldr, tracf = np.divmod(np.arange(shots * receivers), receivers)
    sx, gx = more.pop("sx", 15 * fldr), 300 + 15 * tracf
    data = shot(gx - sx, samples)
    write(path, data, fldr=fldr + 1, tracf=tracf + 1, sx=sx, gx=gx, spare=77, **more)
    return data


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


def test_blend_and_pseudodeblend_are_adjoint(cli):
    rng = np.random.default_rng(1)
    shots = rng.normal(size=(24, 50))
    write(
        "shots.sgy",
        shots,
        fldr=np.arange(24) % 12 + 1,
        tracf=np.arange(24) // 12,
        delrt=rng.integers(0, 30, 24),
    )
    write_times("t.csv", rng.uniform(-1, 1, 12))
    cli("blend shots.sgy blended.sgy --times t.csv")
    raw = records("blended.sgy").copy()
    record = rng.normal(size=(len(raw), 50))
    raw[:, 240:] = record.astype(">f4").view(np.uint8)
    Path("other.sgy").write_bytes(Path("blended.sgy").read_bytes()[:3600] + raw.tobytes())
    cli("pseudodeblend other.sgy cut.sgy --times t.csv --like shots.sgy")
    assert np.vdot(read("blended.sgy"), record) == pytest.approx(
        np.vdot(shots, read("cut.sgy")), abs=1e-3
    )


def test_long_records_and_long_pauses(cli):
    clean = line("shots.sgy", shots=100, receivers=1, samples=1000)
    write_times("t.csv", 4 * np.arange(100) + 3e7 * (np.arange(100) > 50))
    cli("blend shots.sgy blended.su --times t.csv")
    assert Path("blended.su").stat().st_size == 100 * 4240
    cli("pseudodeblend blended.su out.sgy --times t.csv --like shots.sgy")
    np.testing.assert_array_equal(read("out.sgy"), clean)


def test_made_up_times_are_seeded_and_within_the_dither(cli):
    line("shots.sgy")
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli(
            f"blend shots.sgy {name}.sgy --write-times {name}.csv --seed {seed} "
            "--fold 4 --dither 0.05"
        )
    cli("blend shots.sgy again.sgy --times a.csv")
    a, b, c, again = (Path(f"{name}.sgy").read_bytes() for name in ("a", "b", "c", "again"))
    assert a == b == again != c
    times = np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 1]
    assert 0.05 < np.ptp(times - 0.2 * np.arange(40)) <= 0.1


def test_headers_are_built_without_like(cli):
    line("shots.sgy", shots=3)
    Path("t.csv").write_text("shot,time,sx,sy\n1,0,0,0\n2,0.3,15,0\n3,0.71,30,0\n")
    cli("blend shots.sgy blended.sgy --times t.csv")
    cli("pseudodeblend blended.sgy like.sgy --times t.csv --like shots.sgy")
    cli("pseudodeblend blended.sgy built.sgy --times t.csv --length 0.4")
    np.testing.assert_array_equal(read("built.sgy"), read("like.sgy")[:, :100])
    built, original = headers("built.sgy"), headers("shots.sgy")
    for key in ("tracl", "fldr", "tracf", "sx", "gx"):
        np.testing.assert_array_equal(built[key], original[key])
    np.testing.assert_array_equal(built["offset"], original["gx"] - original["sx"])


def test_a_record_of_many_batches_is_whole(cli):
    clean = line("shots.sgy", shots=300, receivers=1, samples=12_000)
    times = dithered_times(np.random.default_rng(4), 300, 12_000, fold=1.5)
    write_times("t.csv", times)
    cli("blend shots.sgy blended.sgy --times t.csv")
    starts = np.round((times - times[0]) / DT).astype(int)
    record = np.zeros(read("blended.sgy").size)
    for start, trace in zip(starts, clean, strict=True):
        record[start : start + 12_000] += trace
    np.testing.assert_allclose(read("blended.sgy").ravel(), record, atol=1e-6)
    assert headers("blended.sgy")["tracl"].tolist() == list(range(1, len(record) // 12_000 + 1))
    for how in ("--like shots.sgy", "--length 48"):
        cli(f"pseudodeblend blended.sgy pseudo.sgy --times t.csv {how}")
        expected = record[starts[:, None] + np.arange(12_000)]
        np.testing.assert_allclose(read("pseudo.sgy"), expected, atol=1e-6)


def test_shot_that_one_receiver_did_not_record_is_silent(cli):
    write("shots.sgy", shot([0, 10, 20]), fldr=[1, 1, 2], tracf=[1, 2, 1])
    write_times("t.csv", [0, 30])
    cli("blend shots.sgy blended.sgy --times t.csv")
    write("like.sgy", shot([0, 0]), fldr=2, tracf=[1, 2])
    cli("pseudodeblend blended.sgy pseudo.sgy --times t.csv --like like.sgy")
    np.testing.assert_array_equal(read("pseudo.sgy"), shot([20, 20]) * [[1], [0]])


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
        shots=500,
        receivers=1,
        samples=100,
        sx=np.round(300 * np.sin(np.arange(500) / 25)),
    )
    write_times("t.csv", dithered_times(np.random.default_rng(4), 500, 100))
    assert "tile 1 of 2" in chain(cli).err
    assert snr(clean[244:256], read("out.sgy")[244:256]) > 18


def test_record_of_format_1_still_opens(cli):
    stored = ROOT / "tests" / "data"
    cli(
        "pseudodeblend",
        stored / "blended-1.sgy",
        "out.sgy",
        "--times",
        stored / "times-1.csv",
        "--length",
        8 * DT,
    )
    assert read("out.sgy").tolist() == [[1, 1, 1, 1, 1, 3, 3, 3], [3, 3, 3, 2, 2, 2, 2, 2], [3] * 8]


def test_faults_of_times_and_gathers(cli, refused):
    line("shots.sgy", shots=4)
    write_times("t.csv", [0, 0.3, 0.7, 1.2])
    write_times("short.csv", [0, 0.3, 0.7])
    write_times("later.csv", [50, 50.3, 50.7, 51.2])
    write_times("ms.csv", [0, 300, 700, 1200])
    cli("blend shots.sgy blended.sgy --times t.csv")
    for command in (
        "blend shots.sgy",
        "deblend shots.sgy",
        "pseudodeblend blended.sgy --like shots.sgy",
    ):
        refused(f"{command} out.sgy --times short.csv", "short.csv", "shot 4")
        refused(f"{command} out.sgy --times ms.csv", "milliseconds")
        refused(f"{command} out.sgy --times absent.csv", "absent.csv")
        refused(f"{command} t.csv --times t.csv", "same file", status=2)
    refused("deblend shots.sgy out.sgy --times t.csv --gather none", "holds shot 1 (fldr) 2 times")
    refused("pseudodeblend blended.sgy out.sgy --times later.csv --length 1", "outside the record")
    refused("pseudodeblend shots.sgy out.sgy --times t.csv --length 1", "not a continuous record")
    refused("pseudodeblend blended.sgy out.sgy --times t.csv --length 9000", "do not fit")
