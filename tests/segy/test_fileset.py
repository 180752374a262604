import os
from pathlib import Path

import numpy as np
import pytest
from support import headers, read, records, shell, shot, swell, write
from support.batch import midway, survey

OFFSETS = 20 * np.arange(24)
SHOTS = [shot(OFFSETS, 120) + swell(np.random.default_rng(n), (24, 120)) for n in range(3)]


@pytest.fixture
def folder():
    os.mkdir("shots")
    for number, data in zip((9, 10, 11), SHOTS, strict=True):
        write(f"shots/f{number}.sgy", data, fldr=number, tracf=1 + np.arange(24), offset=OFFSETS)
    Path("shots/notes.txt").write_text("observer's log")


@pytest.mark.parametrize("given", ["shots", "shots/f*.sgy"])
def test_many_files_are_one_survey_in_natural_order(cli, folder, given):
    cli(f"sort {given} joined.sgy --by trid")
    assert headers("joined.sgy")["fldr"][::24].tolist() == [9, 10, 11]
    cli("denoise joined.sgy right.sgy")
    cli(f"denoise {given} out.sgy")
    np.testing.assert_array_equal(records("out.sgy"), records("right.sgy"))


def test_files_that_repeat_their_numbers_are_kept_apart(cli):
    os.mkdir("shots")
    for number, data in enumerate(SHOTS):
        write(f"shots/{number}.sgy", data, fldr=1, tracf=1 + np.arange(24), offset=OFFSETS)
    assert "kept apart" in cli("denoise shots out.sgy").err
    cli("denoise shots/0.sgy first.sgy")
    np.testing.assert_array_equal(read("out.sgy")[:24], read("first.sgy"))


@pytest.mark.parametrize(
    ("samples", "odd", "cause"),
    [
        (100, {}, "100 samples"),
        (120, {"dt": 2000, "binary": {3217: 2000}}, "interval"),
        (120, {"code": 2}, "samples"),
    ],
)
def test_a_file_that_disagrees_is_refused_by_name(refused, folder, samples, odd, cause):
    write("shots/f12.sgy", SHOTS[0][:, :samples], **odd)
    refused("denoise shots out.sgy", "f12.sgy", "f9.sgy", cause)


def test_no_files_and_an_output_among_them_are_refused(refused, folder):
    refused("qc .", "no SEG-Y, SU or SEG-2 file")
    refused("qc shots/g*.sgy", "no file matches")
    refused("denoise shots shots/out.sgy", "one of the inputs", status=2)
    refused("denoise shots/f*.sgy shots/final.sgy", "one of the inputs", status=2)


def test_more_files_than_may_be_open():
    os.mkdir("shots")
    for number in range(100):
        write(f"shots/{number}.sgy", SHOTS[0][:3], fldr=number + 1, tracf=[1, 2, 3])
    done = shell("ulimit -n 50; seisrobust sort shots out.sgy --by tracf")
    assert done.returncode == 0, done.stderr
    assert headers("out.sgy")["fldr"].tolist() == [*range(1, 101)] * 3


@pytest.mark.slow
def test_resume_notices_an_added_file(cli):
    os.mkdir("in.sgy")
    survey("in.sgy/1.sgy")
    with midway("--workers 1"):
        pass
    write("in.sgy/2.sgy", shot(OFFSETS, 400), fldr=99, offset=OFFSETS)
    assert "starting afresh" in cli("denoise in.sgy out.sgy --resume").err
