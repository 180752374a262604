import numpy as np
from support import headers, read, records, snr, write
from support.files import GATHER


def test_auxiliary_traces_pass_and_components_stay_apart(cli):
    both = np.stack([GATHER, -3 * GATHER[::-1]], axis=1).reshape(32, -1)
    data = np.vstack([np.full((1, 120), 1e6), both])
    trid = np.r_[6, np.tile([12, 14], 16)]
    gappy, marked = data.copy(), trid.copy()
    gappy[[8, 13]], marked[[8, 13]] = 0, 2
    write("in.sgy", gappy, trid=marked, fldr=1)
    cli("interpolate in.sgy out.sgy")
    assert snr(both, read("out.sgy")[1:]) > 30
    np.testing.assert_array_equal(headers("out.sgy")["trid"], trid)
    np.testing.assert_array_equal(records("out.sgy")[0], records("in.sgy")[0])
