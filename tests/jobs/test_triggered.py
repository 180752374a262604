from pathlib import Path

import numpy as np
import pytest
from support import DT, headers, read, records, snr, wavelets, write

RECORDS, CHANNELS, SAMPLES = 40, 2, 250
RECORD, SOURCE, CHANNEL = np.indices((RECORDS, 2, CHANNELS)).reshape(3, -1)
DELAYS = np.random.default_rng(0).uniform(-0.2, 0.2, (RECORDS, 2)).round(4) * [0, 1]
SX, SY, GX = 5000 + 25 * RECORD, 300 * SOURCE, 4800 + 25 * RECORD - 50 * CHANNEL


def heard(delays):
    times = np.array([[0.12], [0.4], [0.62], [0.9]]) + 0.03 * SOURCE
    return wavelets(times + (1 - 2 * SOURCE) * 0.002 * RECORD + 0.01 * CHANNEL + delays, SAMPLES)


CLEAN = heard(0)
MIXED = heard(DELAYS[RECORD, SOURCE]).reshape(RECORDS, 2, -1).sum(axis=1).reshape(-1, SAMPLES)


def write_log(names=(1, 2), header="shot,source,delay,sx,sy", delays=DELAYS, mark=","):
    rows = [
        (101 + record, names[source], delay, 5000 + 25 * record, 300 * source)
        for (record, source), delay in np.ndenumerate(delays)
    ]
    lines = (mark.join(map(str, row[: header.count(mark) + 1])) for row in reversed(rows))
    Path("log.csv").write_text("\n".join([header, *lines]))


def write_records(data=MIXED, **more):
    first = SOURCE == 0
    given = {"fldr": 101 + RECORD, "tracf": 1 + CHANNEL, "sx": SX, "gx": GX, "offset": GX - SX}
    given = {key: values[first] for key, values in given.items()}
    write("in.sgy", data, spare=77, cdpx=1, **given | more)


@pytest.fixture(autouse=True)
def delivered():
    write_records()
    write_log()


@pytest.mark.slow
def test_deblend_gives_each_source_its_record_and_geometry(cli, facts):
    assert "warning" not in cli("deblend in.sgy out.sgy --times log.csv --removed rest.sgy").err
    assert snr(CLEAN, read("out.sgy")) > 20
    ours = headers("out.sgy")
    right = {"fldr": 101 + RECORD, "ep": 1 + SOURCE, "tracf": 1 + CHANNEL, "sx": SX, "sy": SY}
    right |= {"offset": -np.hypot(GX - SX, SY).round(), "cdpy": SY / 2, "spare": 77}
    for key, values in right.items():
        np.testing.assert_array_equal(ours[key], values, key)
    assert 0.3 < facts("out.sgy --input in.sgy --times log.csv")["energy_removed"] < 0.7
    cli("qc out.sgy --input in.sgy --times log.csv --report page.html")


def test_pseudodeblend_puts_time_zero_first_and_deblend_takes_that_too(cli, refused):
    write_records(heard(DELAYS[RECORD, SOURCE])[SOURCE == 1])
    cli("pseudodeblend in.sgy parted.sgy --times log.csv")
    assert snr(CLEAN[SOURCE == 1, 55:195], read("parted.sgy")[SOURCE == 1, 55:195]) > 60
    earliest = (SOURCE == 1) & (DELAYS[:, 1].argmin() == RECORD)
    assert not read("parted.sgy")[earliest, : int(-DELAYS.min() / DT)].any()
    cli("deblend in.sgy direct.sgy --times log.csv")
    cli("deblend parted.sgy staged.sgy --times log.csv")
    np.testing.assert_array_equal(records("staged.sgy"), records("direct.sgy"))
    refused("pseudodeblend parted.sgy again.sgy --times log.csv", "one source each")


@pytest.mark.parametrize(
    "spelling",
    [
        {"names": ("Port", "Starboard")},
        {"names": (0, 1)},
        {"names": ("G9", "G10"), "header": "FFID;Gun;Dither (s);Source X;Source Y", "mark": ";"},
        {"delays": DELAYS * 1000, "header": "shot\tsource\tdelay_ms\tsx\tsy", "mark": "\t"},
    ],
)
def test_logs_are_read_as_people_save_them(cli, spelling):
    cli("pseudodeblend in.sgy right.sgy --times log.csv")
    write_log(**spelling)
    cli("pseudodeblend in.sgy out.sgy --times log.csv")
    np.testing.assert_array_equal(headers("out.sgy"), headers("right.sgy"))
    assert snr(read("right.sgy"), read("out.sgy")) > 100


def test_faults_of_the_log_are_named(cli, refused):
    line = "deblend in.sgy out.sgy --times log.csv"
    write_log(delays=DELAYS * 1000)
    refused(line, "log.csv", "delay_ms")
    write_log(delays=DELAYS[:-1])
    refused(line, "log.csv", "shot 140")
    write_log(names=(1, "1.0"))
    refused(line, "log.csv, line 3", "repeated")
    Path("log.csv").write_text("shot,delay\n101,0\n")
    refused(line, "log.csv", "names the source")
    write_log(delays=0 * DELAYS + [0, 0.1], header="shot,source,delay")
    said = cli(line).err
    assert "cannot be told apart" in said and "no sx and sy" in said


def test_a_times_table_stays_one_whatever_stands_beside_its_times(cli):
    rows = (f"{101 + shot},1,0,{0.5 * shot}\n" for shot in range(RECORDS))
    Path("t.csv").write_text("shot,source,delay,time\n" + "".join(rows))
    cli("blend in.sgy out.sgy --times t.csv")
    assert set(records("out.sgy")[:, 228:232].view("S4").ravel()) == {b"SRB1"}


def test_integers_dead_and_auxiliary_traces(cli):
    codes = np.where(np.arange(len(MIXED)) % 2, 1, 4)
    codes[1] = 2
    write_records(np.round(MIXED * 1000), code=3, trid=codes)
    cli("pseudodeblend in.sgy out.sgy --times log.csv")
    assert headers("out.sgy")["trid"][:6].tolist() == [4, 2, 2, 4, 1, 1]
    assert headers("out.sgy")["ep"][:6].tolist() == [0, 1, 2, 0, 1, 2]
    np.testing.assert_array_equal(read("out.sgy")[3:5], np.round(MIXED * 1000)[2:4])


def test_blend_makes_such_records(cli):
    where = {"sx": SX, "sy": SY, "gx": GX, "tracf": 1 + CHANNEL}
    write("shots.sgy", CLEAN, fldr=101 + RECORD, ep=1 + SOURCE, **where)
    cli("blend shots.sgy out.sgy --times log.csv")
    assert snr(MIXED[:, 55:195], read("out.sgy")[:, 55:195]) > 60
    assert headers("out.sgy")["fldr"].tolist() == headers("in.sgy")["fldr"].tolist()

    write("shots.sgy", CLEAN, fldr=1 + 2 * RECORD + SOURCE, **where)
    cli("blend shots.sgy made.sgy --write-times made.csv --sources 2 --dither 0.1")
    cli("blend shots.sgy again.sgy --times made.csv")
    np.testing.assert_array_equal(records("again.sgy"), records("made.sgy"))
    cli("deblend made.sgy back.sgy --times made.csv")
    assert snr(CLEAN, read("back.sgy")) > 17
    np.testing.assert_array_equal(headers("back.sgy")["sy"], SY)


def test_a_log_in_other_coordinates_is_refused(refused):
    write_records(sx=SX[SOURCE == 0] + 450000, gx=GX[SOURCE == 0] + 450000)
    refused("pseudodeblend in.sgy out.sgy --times log.csv", "log.csv", "other coordinates")


def test_the_boats_position_for_both_ends_leaves_the_offsets(cli):
    write_records(gx=SX[SOURCE == 0])
    assert "offsets stay" in cli("pseudodeblend in.sgy out.sgy --times log.csv").err
    assert {*headers("out.sgy")["offset"]} == {-200, -250}
