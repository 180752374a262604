import numpy as np
from support import records, write


def test_sort_is_stable_in_either_direction_with_scalars(cli):
    write(
        "in.sgy",
        np.eye(6),
        tracf=[1, 2, 1, 2, 1, 2],
        sx=[5, 30, 50, 3, 4, 9],
        scalco=[1, -10, -10, 0, 10, 1],
    )
    cli("sort in.sgy out.sgy --by -TraceNumber,73")
    np.testing.assert_array_equal(records("out.sgy"), records("in.sgy")[[1, 3, 5, 0, 2, 4]])
