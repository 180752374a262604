import numpy as np
import pytest
from support import headers, read, records, shot, snr, write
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


@pytest.mark.parametrize("has_source", [True, False])
def test_coordinates_stand_in_for_offsets_that_are_unset(cli, has_source):
    along = 100 + np.cumsum(np.random.default_rng(0).uniform(8, 32, 40)).round()
    clean, dead = shot(along), np.arange(40) % 4 == 2
    ends = {"gx": 5e6 - 6 * along, "gy": 7e6 + 8 * along, "scalco": -10}
    ends |= {"sx": 5e6, "sy": 7e6} if has_source else {}
    write("in.sgy", clean * ~dead[:, None], fldr=1, **ends)
    assert "axis=coordinates" in cli("interpolate in.sgy out.sgy").err
    assert snr(clean[dead], read("out.sgy")[dead]) > 25 and not headers("out.sgy")["offset"].any()


def test_cmps_that_sort_made_are_gathered_by_cdp(cli):
    source, channel = np.divmod(np.arange(100), 10)
    write(
        "in.sgy",
        shot(50.0 * channel, 40),
        fldr=source + 1,
        cdp=source + channel + 1,
        offset=channel,
    )
    assert "gather=fldr" in cli("denoise in.sgy out.sgy").err
    cli("sort in.sgy cmps.su --by cdp,offset")
    assert "gather=cdp" in cli("denoise cmps.su out.su").err


@pytest.mark.parametrize(
    "line, words",
    [
        ("denoise in.sgy out.sgy --gather tracf", "tracf makes gathers of one trace"),
        ("interpolate in.sgy out.sgy --gather tracf", "gathers of one trace"),
        ("blend in.sgy out.sgy --write-times t.csv", "gathers of one trace"),
        ("denoise in.sgy out.sgy --gather cdp", "cdp is 0 on every trace"),
        ("sort in.sgy out.sgy --by cdp,offset", "cdp is 0 on every trace"),
        ("demultiple in.sgy out.sgy --cut 80", "--cut is in seconds"),
        ("demultiple in.sgy out.sgy --cut 0.1 --after 300", "--after is in seconds"),
        ("denoise in.sgy out.sgy --set window.seconds=200", "window.seconds is in seconds"),
        ("blend in.sgy out.sgy --write-times t.csv --dither 500", "--dither is in seconds"),
        ("qc in.sgy --dt 4", "--dt is in seconds"),
    ],
)
def test_a_job_that_can_do_nothing_says_why(cli, line, words):
    write(
        "in.sgy", shot(20.0 * np.arange(12), 64), fldr=1, tracf=range(12), offset=range(0, 240, 20)
    )
    assert any("warning" in each and words in each for each in cli(line).err.splitlines())


def test_spectra_are_refused_and_depth_is_warned_of(cli, refused):
    write("in.su", shot(20.0 * np.arange(12), 64), su=True, trid=118)
    refused("interpolate in.su out.su", "in.su", "trid 118", "spectra")
    cli("sort in.su out.su --by tracl")
    write("in.su", shot(20.0 * np.arange(12), 64), su=True, trid=130)
    assert "in depth" in cli("denoise in.su out.su").err


@pytest.mark.parametrize("receivers", [1, 2])
def test_only_several_receivers_need_numbers(cli, receivers):
    write("in.sgy", CLEAN[:24], fldr=np.arange(24) // receivers, tracf=0)
    said = cli("denoise in.sgy out.sgy --config interference").err
    assert ("tracf is 0 on every trace" in said) == (receivers > 1)
