import re
from pathlib import Path

import numpy as np
import psutil
import pytest
from support import records
from support.batch import GATHERS, hidden_files, logged, midway, survey, wait_until


@pytest.mark.slow
def test_resume_after_kill_does_only_the_rest_and_a_rival_is_refused(cli, expected):
    with midway() as job:
        assert "another job" in cli("denoise in.sgy out.sgy --resume", status=1).err
        workers = psutil.Process(job.pid).children()
        job.kill()
        wait_until(
            lambda: not any(each.is_running() and each.status() != "zombie" for each in workers)
        )
    assert not Path("out.sgy").exists()
    cli("denoise in.sgy out.sgy --resume --log rest")
    assert GATHERS - 1 <= len(logged()) + len(logged("rest")) <= GATHERS
    assert Path("out.sgy").read_bytes() == expected
    assert not hidden_files()


def failing_survey():
    survey(gathers=4, delrt=30000 * (np.arange(160) == 85))


def test_failing_gather_names_itself_or_is_copied(cli):
    failing_survey()
    assert re.search("gather fldr=3: .*--resume", cli("denoise in.sgy out.sgy", status=1).err)
    assert not Path("out.sgy").exists()
    ran = cli("denoise in.sgy out.sgy --on-error copy --resume --log log")
    assert "copied unprocessed: in.sgy: gather fldr=3" in ran.err
    assert [(line["key"]["fldr"], bool(line["error"])) for line in logged()] == [
        (3, True),
        (4, False),
    ]
    same = (records("out.sgy") == records("in.sgy")).reshape(4, -1).all(axis=1)
    assert same.tolist() == [False, False, True, False]


@pytest.mark.parametrize("change", ["setting", "input", "partial output"])
def test_stale_or_damaged_work_is_not_used(cli, change):
    failing_survey()
    cli("denoise in.sgy out.sgy", status=1)
    options = "--on-error copy" + " --set solver.iterations=3" * (change == "setting")
    if change != "setting":
        with open("in.sgy" if change == "input" else ".out.sgy.partial", "r+b") as file:
            file.seek(4000)
            file.write(b"\x3f\x80\0\0")
    cli(f"denoise in.sgy out.sgy --resume --log log {options}")
    cli(f"denoise in.sgy fresh.sgy {options}")
    assert len(logged()) == 4
    assert Path("out.sgy").read_bytes() == Path("fresh.sgy").read_bytes()
