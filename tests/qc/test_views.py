from pathlib import Path

import numpy as np
from support import shot, write

from seisrobust.qc import views
from seisrobust.qc.comparison import Comparison
from seisrobust.segy.reader import SeismicFile


def compared(after, before, keys=None, **fields):
    write("after.sgy", after, **fields)
    write("before.sgy", before, **fields)
    return Comparison(SeismicFile(Path("after.sgy")), SeismicFile(Path("before.sgy")), None, keys)


def test_one_gain_lifts_the_deep_part_of_every_picture_alike():
    after = np.random.default_rng(0).normal(size=(20, 500)) * np.exp(-np.arange(500) / 70)
    pictures = views.view(compared(after, 3 * after, fldr=1), 0).gained().pictures
    assert pictures["After"][:, 400:].std() > 0.3 * pictures["After"][:, :100].std()
    np.testing.assert_allclose(pictures["Removed"], 2 * pictures["After"], rtol=1e-4)


def test_shots_around_a_node_show_one_line_and_a_map():
    line, station = np.divmod(np.arange(300), 30)
    where = (25 * station + 60j * line) * np.exp(0.5j)
    data = shot(np.abs(where - where.mean()), 100)
    comparison = compared(
        data, data, ("tracf",), tracf=1, sx=where.real.round(), sy=where.imag.round()
    )
    np.testing.assert_allclose(np.diff(views.view(comparison, 0).axis), [25] * 29, atol=2)
    assert len(views.time_slice(comparison, 0).values["After"]) == 300


def test_a_cube_shows_an_inline_and_a_time_slice():
    line, trace = np.divmod(np.arange(120), 12)
    data = shot(10.0 * trace, 100)
    comparison = compared(data, data, (), iline=line + 1, xline=trace + 7)
    np.testing.assert_array_equal(views.view(comparison, 0).axis, np.arange(7, 19))
    assert views.time_slice(comparison, 0).keys == ("iline", "xline")
