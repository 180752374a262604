from pathlib import Path

import numpy as np
import pytest
from support import DT, dithered_times, headers, read, records, write, write_times
from support.lines import line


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
    a, b, c, again = (Path(f"{name}.sgy").read_bytes()[3200:] for name in ("a", "b", "c", "again"))
    assert a == b == again != c
    times = np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 1]
    assert 0.05 < np.ptp(times - 0.2 * np.arange(40)) <= 0.1


@pytest.mark.slow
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
    refused("pseudodeblend blended.sgy out.sgy --times later.csv --length 1", "was not recorded")
    refused("pseudodeblend shots.sgy out.sgy --times t.csv --length 1", "not a continuous record")
    refused("pseudodeblend blended.sgy out.su --times t.csv --length 9000", "SU holds up to")
