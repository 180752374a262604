import os
from pathlib import Path

import numpy as np
import pytest
from support import headers, write
from support.files import DATA


@pytest.fixture
def raw():
    os.makedirs("raw/day1")
    for name in ("raw/1001", "raw/1002", "raw/day1/1.sgy"):
        write(name, DATA, fldr=len(name), tracf=np.arange(5) + 1)
    os.symlink("raw", "link")
    os.symlink("raw/1002", "soft")
    os.link("raw/1002", "hard")


@pytest.mark.parametrize(
    "source, output",
    [("raw", each) for each in ("raw/1002", "link/1002", "soft", "hard", "raw/new", "raw/a.sgy")]
    + [("raw/**/*.sgy", each) for each in ("raw/a.sgy", "link/day1/a.sgy")]
    + [("link/*/?.sgy", "raw/day1/a.sgy"), ("**/*.sgy", "a.sgy"), ("raw/**", "raw/day1/a")],
)
def test_no_output_is_an_input_now_or_on_the_next_run(raw, refused, source, output):
    refused(f"sort {source} {output} --by fldr --overwrite", "one of the inputs", status=2)


def test_outputs_beside_the_inputs_are_allowed(raw, cli):
    cli("sort raw/*/*.sgy raw/a.sgy --by fldr")
    cli("qc raw/day1 --figure raw/day1/a.png")
    assert len(headers("raw/a.sgy")) == 5


def test_a_subfolder_that_may_not_be_read_is_named(raw, refused, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: "day1" not in path)
    refused("qc raw/**/*.sgy", "raw/day1", "may not be read")


@pytest.mark.parametrize(
    "line", ["synth blended b.sgy --write-times", "denoise in.sgy b.sgy --resume --log"]
)
def test_a_table_in_the_way_is_set_aside_but_not_what_is_made_again(cli, line):
    write("in.sgy", DATA)
    Path("t.csv").write_text("shot,time\n1,2\n")
    for _ in range(2):
        cli(f"{line} t.csv")
    assert [each.read_text() for each in Path().glob("t.csv.*")] == ["shot,time\n1,2\n"]


def test_a_record_that_was_shot_again_is_kept_apart_wherever_it_lies(cli):
    os.mkdir("raw")
    for name, number in (("1", 1), ("2", 2), ("2b", 2)):
        write(f"raw/{name}.sgy", DATA, fldr=number, tracf=np.arange(5) + 1)
    assert "kept apart" in cli("denoise raw out.sgy").err
