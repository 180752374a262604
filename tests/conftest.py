import json
import logging
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from support.batch import survey

from seisrobust.cli import main, messages

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Workers that begin with the same method would wait for one of them to compile it."""
    items.sort(key=lambda item: item.path.parent.name not in ("operators", "solvers"))


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def field():
    if not (folder := Path(os.environ.get("SEISROBUST_FIELD_DATA", "unset"))).is_dir():
        pytest.skip("SEISROBUST_FIELD_DATA names no folder")
    return folder


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process, on one worker, and checks its status."""

    def run(line, *more, status=0):
        words = [*line.split(), *map(str, more)]
        if words[0] in (
            "deblend",
            "denoise",
            "interpolate",
            "demultiple",
            "radon",
            "run",
            "condition",
        ):
            words[1:1] = ["--workers", "1"]
        messages.configure()
        capsys.readouterr()
        ran = Ran(main.run(words), *capsys.readouterr())
        assert status is None or ran.status == status, ran.err
        return ran

    yield run
    logging.getLogger("seisrobust").handlers.clear()


@pytest.fixture
def refused(cli):
    """Checks that a command fails with one message holding these words, and changes no file."""

    def snapshot():
        return {
            entry.name: (entry.stat().st_size, entry.stat().st_mtime_ns) for entry in os.scandir()
        }

    def run(line, *words, status=1):
        before = snapshot()
        ran = cli(line, status=status)
        assert len(ran.err.splitlines()) == 1, ran.err
        assert all(word in ran.err for word in words), ran.err
        assert snapshot() == before

    return run


@pytest.fixture
def facts(cli):
    return lambda line: json.loads(cli(f"qc {line} --json").out)


@pytest.fixture
def expected(cli):
    survey()
    cli("denoise in.sgy expected.sgy")
    return Path("expected.sgy").read_bytes()
