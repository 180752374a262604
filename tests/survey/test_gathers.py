import numpy as np
import pytest
from support import headers, records, write
from support.batch import survey
from support.shots import CLEAN


@pytest.mark.parametrize(
    "fields, options, chosen",
    [
        ({"fldr": np.arange(24), "cdp": np.arange(24) // 12}, "", "gather=cdp, axis=trace order"),
        ({"cdp": np.arange(24)}, "", "gather=whole file"),
        (
            {"fldr": np.arange(24) // 6, "iline": np.arange(24) // 6, "xline": np.arange(24) % 6},
            "--axis iline,xline",
            "gather=whole file",
        ),
        ({"fldr": 1, "offset": np.arange(24) % 3}, "", "axis=trace order"),
    ],
)
def test_default_gather_and_axis(cli, fields, options, chosen):
    write("in.sgy", CLEAN[:24], **fields)
    assert chosen in cli(f"denoise in.sgy out.sgy {options}").err


def test_select_writes_only_those_gathers(cli):
    survey(gathers=8)
    cli("denoise in.sgy all.sgy")
    cli("denoise in.sgy some.sgy --select fldr=1:5:2,8")
    np.testing.assert_array_equal(
        records("some.sgy"), records("all.sgy")[np.isin(headers("all.sgy")["fldr"], [1, 3, 5, 8])]
    )
