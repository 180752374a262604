import json
import re
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import distributed
import numpy as np
import psutil
import pytest
from support import shell
from support.batch import GATHERS, logged, midway, running, survey, wait_until

from seisrobust.engine.task import Task, perform
from seisrobust.jobs.job import Job
from seisrobust.segy.reader import SeismicFile


def test_workers_give_the_same_bytes_and_a_log_line_a_gather(expected):
    ran = shell("seisrobust denoise in.sgy out.sgy --workers 3 --quiet --log log")
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "", "")
    assert Path("out.sgy").read_bytes() == expected
    assert [line["key"] for line in logged()] == [{"fldr": n + 1} for n in range(GATHERS)]
    first = logged()[0]
    assert first["seconds"] > 0 and first["iterations"] == 4 and 0.5 < first["energy_removed"] < 1
    assert first["chosen"]["window.traces"] == 13


@pytest.mark.slow
def test_every_process_gives_the_same_bytes(cli):
    """Each has its arrays at other addresses, which must not change how anything is rounded."""
    cli("synth shot-swell in.sgy")
    ran = shell("for n in 1 2 3 4 5 6; do seisrobust denoise in.sgy out$n.sgy -q || exit; done")
    assert ran.returncode == 0, ran.stderr
    assert len({path.read_bytes() for path in Path().glob("out?.sgy")}) == 1


@pytest.mark.slow
def test_cluster_gives_the_same_bytes_though_a_worker_is_killed(expected):
    with cluster() as (_, address), midway(f"--scheduler {address}") as job:
        (doomed,) = (each for each in psutil.Process().children() if "worker" in each.cmdline())
        line = " ".join(doomed.cmdline())
        doomed.kill()
        with running(line, subprocess.DEVNULL):
            job.send_signal(signal.SIGCONT)
            assert job.wait(120) == 0, job.stderr.read()
    assert Path("out.sgy").read_bytes() == expected


@pytest.mark.slow
def test_lost_worker_stops_the_job_with_its_work_kept():
    survey()
    with midway() as job:
        psutil.Process(job.pid).children()[0].kill()
        job.send_signal(signal.SIGCONT)
        assert job.wait(60) == 1
        assert re.search("worker was lost.*--resume", job.stderr.read(), re.DOTALL)


@pytest.mark.slow
def test_workers_lost_while_sending_do_not_hang_the_job():
    survey()
    with midway("--workers 2 --removed -") as job:  # with a pipe, results travel back
        workers = psutil.Process(job.pid).children()
        # A result is larger than a pipe holds, so one of them comes to wait halfway through it.
        wait_until(lambda: not any(worker.cpu_percent(0.2) for worker in workers))
        for worker in workers:
            worker.kill()
        job.send_signal(signal.SIGCONT)
        assert job.wait(30) == 1
        assert "worker was lost" in job.stderr.read()


@contextmanager
def cluster(worker_prefix=""):
    local = "--host 127.0.0.1 --no-dashboard --scheduler-file scheduler.json"
    local += " --dashboard-address 127.0.0.1:0"
    with running(f"dask scheduler --port 0 {local}", subprocess.DEVNULL) as scheduler:
        wait_until(
            lambda: (
                Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}")
            )
        )
        address = json.loads(Path("scheduler.json").read_text())["address"]
        with running(
            f"{worker_prefix} dask worker --nthreads 1 --no-nanny {local}", subprocess.DEVNULL
        ):
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(1, 60)
            yield scheduler, address


@pytest.mark.slow
def test_a_lost_scheduler_is_named():
    survey()
    with cluster() as (scheduler, address), midway(f"--scheduler {address}") as job:
        scheduler.kill()
        job.send_signal(signal.SIGCONT)
        assert job.wait(120) == 1
        assert re.search("error: the Dask scheduler at .* was lost.*--resume", job.stderr.read())


@pytest.mark.slow
def test_a_worker_without_the_package_is_named():
    survey(gathers=2)
    Path("sitecustomize.py").write_text("import sys\nsys.modules['seisrobust'] = None\n")
    with cluster("env PYTHONPATH=.") as (_, address):
        ran = shell(f"seisrobust denoise in.sgy out.sgy --scheduler {address}")
    assert ran.returncode == 1 and "Dask has no seisrobust on tcp:" in ran.stderr


def test_a_worker_that_sees_another_file_says_so():
    survey(gathers=2)
    job = Job(SeismicFile(Path("in.sgy")), ())
    survey(gathers=3)
    assert "another file" in str(perform(job, Task(rows=np.arange(2), targets=None), True).error)


@pytest.mark.slow
def test_a_flow_on_a_cluster_gives_the_same_bytes(cli):
    survey(gathers=6)
    steps = "[condition: {tpow: 1}, denoise, denoise: {config: random}, sort: {by: offset}]"
    Path("flow.yaml").write_text(f"steps: {steps}")
    cli("run flow.yaml in.sgy right.sgy")
    with cluster() as (_, address):
        ran = shell(f"seisrobust run flow.yaml in.sgy out.sgy --scheduler {address}")
    assert ran.returncode == 0, ran.stderr
    assert Path("out.sgy").read_bytes() == Path("right.sgy").read_bytes()
