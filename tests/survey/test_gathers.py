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


X = 100 + 25 * np.arange(12)


@pytest.mark.parametrize(
    "fields, chosen, warned",
    [
        (
            {"fldr": np.arange(36) // 6, "cdp": np.arange(36), "binary": {3229: 4}},
            "whole file",
            False,
        ),
        ({"fldr": np.arange(36) // 6, "cdp": np.arange(36)}, "whole file", True),
        ({"fldr": 7, "cdp": np.arange(36)}, "whole file", False),
        (
            {"fldr": np.arange(36) // 12, "cdp": np.arange(36), "tracf": np.arange(36) % 12},
            "fldr,",
            False,
        ),
        (
            {
                "fldr": np.arange(36) // 18,
                "cdp": np.arange(36) // 12,
                "offset": np.tile(X, 3),
                "binary": {3229: 2},
            },
            "cdp,",
            False,
        ),
        ({"fldr": np.repeat([1, 2, 1], 12), "offset": np.tile(X, 3)}, "fldr,repeat", True),
        ({"fldr": 1, "offset": np.repeat(X, 3)}, "fldr,component", True),
    ],
)
def test_gathers_are_guessed_from_the_evidence(cli, fields, chosen, warned):
    write("in.sgy", np.tile(CLEAN[0], (36, 1)), **fields)
    messages = cli("denoise in.sgy out.sgy").err
    assert f"gather={chosen}" in messages and ("--gather" in messages) == warned


@pytest.mark.parametrize("has_coordinates", [True, False])
def test_rounded_offsets_are_no_gaps(cli, has_coordinates):
    true = 2 + 1.5 * np.arange(41)
    write(
        "in.sgy",
        CLEAN,
        fldr=1,
        offset=np.floor(true + 0.5),
        gx=100 * true * has_coordinates,
        scalco=-100,
    )
    cli("interpolate in.sgy out.sgy")
    np.testing.assert_array_equal(records("out.sgy"), records("in.sgy"))


def test_a_file_of_auxiliary_traces_is_not_copied_in_silence(cli):
    write("in.sgy", CLEAN, trid=4)
    assert "41 of its 41 traces are auxiliary" in cli("denoise in.sgy out.sgy").err
