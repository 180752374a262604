import numpy as np
import pytest
from support import headers, read, shot, snr, write

from seisrobust.segy.index import GatherIndex
from seisrobust.survey.lines import line_numbers

LINE, STATION = np.indices((3, 30)).reshape(2, -1)
RNG = np.random.default_rng(0)


def found(places, channels=None):
    places = 50_000 + 70_000j + places * np.exp(0.7j)
    columns = {"gx": places.real.round(), "gy": places.imag.round(), "trid": np.ones(len(places))}
    columns["tracf"] = np.arange(len(places)) if channels is None else channels
    return line_numbers(columns, GatherIndex(columns, []))


@pytest.mark.parametrize(
    "places",
    [
        25 * STATION + 100j * LINE,
        25 * STATION + 25j * LINE,
        25 * np.where(LINE % 2, 29 - STATION, STATION) + 200j * LINE,
        25 * STATION + 100j * LINE + 0.2j * STATION**2,
        25 * (STATION + 9 * (STATION > 15) + 8 * LINE) + 200j * LINE,
        25 * STATION + 200j * LINE + RNG.normal(0, 3, (90, 2)) @ [1, 1j],
    ],
    ids=["cables", "square", "snake", "feathered", "staggered with gaps", "skidded"],
)
def test_lines_are_found(places):
    np.testing.assert_array_equal(found(places), LINE + 1)
    np.testing.assert_array_equal(found(places, STATION), LINE + 1)


def test_lines_are_found_among_traces_in_no_order():
    order = RNG.permutation(90)
    lines = found((25 * STATION + 100j * LINE)[order], np.zeros(90))
    assert len({*lines}) == len({*zip(lines, LINE[order], strict=True)}) == 3


ALONG = 25.0 * np.arange(90)


@pytest.mark.parametrize(
    "places",
    [
        ALONG + 300 * (ALONG > 1000),
        ALONG + 200j * np.sin(ALONG / 250),
        ALONG + 80j * (np.abs(ALONG - 1000) < 150),
        ALONG + RNG.normal(0, 8, (90, 2)) @ [1, 1j],
        np.minimum(ALONG, 1000) + 1j * (ALONG - 1000).clip(0),
        RNG.permutation(ALONG),
    ],
    ids=["gap", "crooked", "detour", "skidded", "corner", "shuffled"],
)
def test_one_line_stays_whole(places):
    assert not found(places).any()


def test_every_command_works_along_each_line(cli):
    gx, gy = 1000 + 25 * STATION, 1000 + 150 * LINE
    offsets = np.hypot(gx - 1300, gy - 1100)
    clean, dead = shot(offsets), STATION % 4 == 2
    where = {"fldr": 1, "tracf": 1 + np.arange(90), "sx": 1300, "sy": 1100, "gx": gx, "gy": gy}
    write("in.sgy", clean * ~dead[:, None], offset=offsets, trid=1 + dead, **where)
    assert "3 receiver lines" in cli("interpolate in.sgy out.sgy").err
    assert snr(clean[dead], read("out.sgy")[dead]) > 20

    cli("interpolate out.sgy fine.sgy --upsample 2")
    assert np.unique(headers("fine.sgy")["gy"], return_counts=True)[1].tolist() == [59] * 3
    assert len({*headers("fine.sgy")["tracf"]}) == 3 * 59

    cli("radon out.sgy panel.sgy")
    cli("radon panel.sgy back.sgy --inverse --like out.sgy")
    assert snr(clean, read("back.sgy")) > 10
