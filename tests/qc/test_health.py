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


def found(data, **fields):
    write("in.sgy", data, **fields)
    versions = Versions(file := SeismicFile(Path("in.sgy")), [])
    health = Health(versions.columns, pages := versions.pages(versions.index))
    for page in pages:
        health.add(versions.samples(file, page.rows), versions.columns["trid"][page.rows])
    return {(*next(iter(each.key.items())), each.kind) for each in health.findings()}


@pytest.mark.parametrize("spread", ["towed", "fixed", "descending"])
def test_planted_faults_are_found_and_nothing_else(spread):
    rng, (fldr, tracf) = np.random.default_rng(0), np.indices((24, 24)).reshape(2, -1) + 1
    tracf = 25 - tracf if spread == "descending" else tracf
    offset = 20 * (tracf - fldr * (spread == "fixed"))
    data = shot(offset) * (100 / (100 + abs(offset)))[:, None] + rng.normal(0, 0.002, (576, 300))
    fields = {"fldr": fldr, "tracf": tracf, "offset": offset}
    assert not found(data, **fields)
    assert spoil(data, fldr, tracf, rng) == found(data, **fields)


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
