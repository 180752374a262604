import os
from pathlib import Path

import pytest
from support import write
from support.files import GATHER


def raw_shot(name, **fields):
    write(name, 2 * GATHER, su=name.endswith(".su"), **fields)
    return Path(name).read_bytes()


@pytest.mark.parametrize("line", ["denoise in.sgy {}", "sort in.sgy {} --by tracl", "synth cmp {}"])
@pytest.mark.parametrize("name", ["2.sgy", "2.su"])
def test_other_data_is_set_aside_once(cli, line, name):
    write("in.sgy", GATHER)
    raw = raw_shot(name)
    assert (
        f"warning: {name} held other data, which is now in {name}.~1~" in cli(line.format(name)).err
    )
    assert "warning" not in cli(line.format(name)).err
    again = raw_shot(name, fldr=3)
    cli(line.format(name))
    assert [each.read_bytes() for each in sorted(Path().glob("*~"))] == [raw, again]


def test_a_result_under_the_same_headers_and_history_is_set_aside_too(cli):
    write("1.sgy", GATHER)
    write("2.sgy", -GATHER)
    cli("denoise 1.sgy out.sgy --log log")
    first = [Path(name).read_bytes() for name in ("out.sgy", "log")]
    cli("denoise 2.sgy out.sgy --log log")
    assert [Path(f"{name}.~1~").read_bytes() for name in ("out.sgy", "log")] == first


def test_a_users_own_page_is_set_aside(cli):
    write("in.sgy", GATHER)
    Path("notes.html").write_text("<!doctype html>mine")
    cli("qc in.sgy --report notes.html")
    assert Path("notes.html.~1~").read_text() == "<!doctype html>mine"


def test_overwrite_and_an_empty_file_leave_no_backup(cli):
    write("in.sgy", GATHER)
    raw_shot("raw.sgy")
    Path("empty.sgy").touch()
    cli("denoise in.sgy raw.sgy --overwrite")
    cli("denoise in.sgy empty.sgy")
    assert sorted(os.listdir()) == ["empty.sgy", "in.sgy", "raw.sgy"]


@pytest.mark.parametrize(
    "line",
    [
        "denoise in.sgy out.sgy --resume --log",
        "denoise in.sgy out.sgy --removed",
        "blend in.sgy out.sgy --write-times",
        "qc in.sgy --report",
    ],
)
def test_traces_outlive_any_other_kind_of_output(cli, line):
    write("in.sgy", GATHER, fldr=range(16))
    raw = raw_shot("raw.sgy")
    for _ in range(2):
        cli(f"{line} raw.sgy")
    assert [each.read_bytes() for each in Path().glob("*~")] == [raw]
