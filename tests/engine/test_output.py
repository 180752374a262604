import os
import shutil
import signal
from pathlib import Path

import pytest
from support import shell
from support.batch import hidden_files, midway, survey


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
def test_signals_leave_the_earlier_output(number):
    survey()
    Path("out.sgy").write_text("earlier")
    with midway() as job:
        os.killpg(job.pid, number)
        job.send_signal(signal.SIGCONT)
        assert job.wait(60) == 128 + number
        assert "Traceback" not in job.stderr.read()
    assert Path("out.sgy").read_text() == "earlier"


@pytest.mark.parametrize("line", ["sort in.sgy out.sgy --by offset", "denoise in.sgy out.sgy -q"])
@pytest.mark.slow
def test_write_failure_leaves_the_earlier_output(line):
    survey(gathers=4)
    Path("out.sgy").write_text("earlier")
    ran = shell(f"ulimit -f 30; seisrobust {line}")
    assert (ran.returncode, ran.stderr.count("\n")) == (
        1,
        1,
    ) and "out.sgy: cannot write: File too large" in ran.stderr
    assert Path("out.sgy").read_text() == "earlier" and not hidden_files()


def test_full_disk_is_found_before_computing(refused, monkeypatch):
    survey(gathers=4)
    nearly_full = shutil.disk_usage(".")._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    refused("denoise in.sgy out.sgy", "out.sgy", "no space")


@pytest.mark.parametrize("name", [".out.sgy.partial", ".out.sgy.journal"])
def test_an_input_named_as_a_working_file_is_safe(refused, name):
    survey(name, gathers=1)
    refused(f"denoise {name} out.sgy", "working file", status=2)


def test_the_folder_is_synced_after_the_rename(cli, monkeypatch):
    survey(gathers=1)
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda at: synced.append((os.path.isdir(at), os.path.exists("out.sgy")))
    )
    cli("sort in.sgy out.sgy --by tracl")
    assert synced == [(False, False), (True, True)]
