from pathlib import Path

import numpy as np
import pytest
from support import shot, write

from seisrobust.qc.health import Health
from seisrobust.qc.versions import Versions
from seisrobust.segy.reader import SeismicFile


def spoil(data, shots, channels, rng, at=(4, 14, 9, 19)):
    planted = set()
    for key, numbers in (("fldr", shots), ("tracf", channels)):
        weak, turned, dead, noisy = (numbers == each for each in at)
        data[weak] *= 0.15
        data[turned] *= -1
        data[noisy] += (
            rng.normal(0, np.median(data.std(axis=1)), data[noisy].shape)
            * 2
            * data[noisy].any(axis=1)[:, None]
        )
        data[dead] = 0
        planted |= {
            (key, *pair) for pair in zip(at, ("weak", "reversed", "dead", "noisy"), strict=True)
        }
    return planted


def findings(path):
    versions = Versions(file := SeismicFile(Path(path)), [])
    health = Health(versions.columns, pages := versions.by_shot()[1])
    for page in pages:
        health.add(versions.samples(file, page.rows), versions.columns["trid"][page.rows])
    return health.findings()


def found(data, **fields):
    write("in.sgy", data, **fields)
    return {(*next(iter(each.key.items())), each.kind) for each in findings("in.sgy")}


@pytest.mark.parametrize("spread", ["towed", "fixed", "descending"])
def test_planted_faults_are_found_and_nothing_else(spread):
    rng, (fldr, tracf) = np.random.default_rng(0), np.indices((24, 24)).reshape(2, -1) + 1
    tracf = 25 - tracf if spread == "descending" else tracf
    offset = 20 * (tracf - fldr * (spread == "fixed"))
    data = shot(offset) * (100 / (100 + abs(offset)))[:, None] + rng.normal(0, 0.002, (576, 300))
    fields = {"fldr": fldr, "tracf": tracf, "offset": offset}
    assert not found(data, **fields)
    planted = spoil(data, fldr, tracf, rng)
    assert planted == found(data, **fields)
    fields["cdp"] = 2 * fldr + offset // 20
    order = np.lexsort([offset, fields["cdp"]])
    assert planted == found(data[order], **{key: each[order] for key, each in fields.items()})


@pytest.mark.parametrize(
    ("kind", "gain", "noise"), [("dead", 0, 0), ("weak", 0.02, 0), ("noisy", 1, 0.3)]
)
def test_a_channel_that_fails_along_the_line_is_named_with_its_shots(kind, gain, noise):
    rng, (fldr, tracf) = np.random.default_rng(0), np.indices((30, 16)).reshape(2, -1) + 1
    data = shot(20 * tracf) + rng.normal(0, 0.002, (480, 300))
    fails = ((tracf == 5) & (fldr >= 19)) | ((tracf == 12) & (fldr >= 3) & (fldr <= 9))
    data[fails] = gain * data[fails] + rng.normal(0, noise, data[fails].shape)
    write("in.sgy", data, fldr=fldr, tracf=tracf, offset=20 * tracf)
    assert [each[:3] for each in findings("in.sgy")] == [
        ({"tracf": 5}, kind, "from fldr 19 on"),
        ({"tracf": 12}, kind, "from fldr 3 to 9"),
    ]


def test_recorded_lines_have_no_reversed_channel_and_one_misplaced_shot(field):
    for name in ("hits", "geostack", "chiapas"):
        assert "reversed" not in {each.kind for each in findings(field / f"lines/{name}.sgy")}
    assert [each[:2] for each in findings(field / "lines/danube.sgy")] == [
        ({"fldr": 36}, "misplaced"),
        ({"tracf": 1}, "dead"),
    ]


def test_a_run_of_reversed_shots_and_one_at_the_end():
    fldr, tracf = np.indices((20, 12)).reshape(2, -1) + 1
    data = shot(20 * tracf) * np.where(np.isin(fldr, (7, 8, 20)), -1, 1)[:, None]
    assert found(data, fldr=fldr, offset=20 * tracf) == {
        ("fldr", n, "reversed") for n in (7, 8, 20)
    }


def test_on_a_recorded_line(field):
    file = SeismicFile(field / "lines/pyrefra.sgy")
    data, fields = (
        file.read(np.arange(file.traces)).samples(),
        file.columns(["fldr", "tracf", "offset"]),
    )
    assert not found(data, **fields)
    assert spoil(data, fields["fldr"], fields["tracf"], np.random.default_rng(0)) == found(
        data, **fields
    )
