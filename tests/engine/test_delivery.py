import os
import pickle
import signal
import threading
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from support import records, shell, write
from support.batch import GATHERS, hidden_files, logged, midway, survey, wait_until

from seisrobust.engine import workers
from seisrobust.engine.delivery import delivering, token_beside
from seisrobust.engine.journal import checksum
from seisrobust.engine.rows import Rows, RowWriter
from seisrobust.engine.task import Task, perform
from seisrobust.jobs.job import Job
from seisrobust.segy import through_segyio
from seisrobust.segy.encoder import Encoder
from seisrobust.segy.reader import SeismicFile

TASK = Task(rows=np.arange(40, 80), targets=np.arange(40, 80))


def begin(stack, name="out.sgy"):
    """The output of a job that copies its input, and that job's work as a worker gets it."""
    file = SeismicFile(Path("in.sgy"))
    job = Job(file, (encoder := Encoder.like(file, Path(name), ["sort"]),))
    writer = stack.enter_context(RowWriter(Path(name), encoder))
    token = stack.enter_context(token_beside(writer.path))
    writer.begin(afresh=True)
    work = delivering(partial(perform, job, copy_on_error=False), [writer], 120, token)
    return writer, pickle.loads(pickle.dumps(work))


@pytest.mark.parametrize("name", ["out.sgy", "out.su"])
def test_only_a_checksum_returns_however_often_a_task_runs(name):
    survey(gathers=3)
    with ExitStack() as stack:
        writer, work = begin(stack, name)
        first, again = work(TASK), work(TASK)
        assert not first.outputs and len(pickle.dumps(first)) < 500
        assert first.checksum == again.checksum == checksum([writer.get(TASK.targets)])
        assert writer.get(TASK.targets) == records("in.sgy")[40:80].tobytes()
        assert not any(writer.get(np.r_[:40, 80:120]))


def test_a_worker_that_cannot_see_the_output_returns_its_traces():
    survey(gathers=3)
    with ExitStack() as stack:
        writer, work = begin(stack)
        writer.partial.rename("elsewhere")
        assert len(work(TASK).outputs[0]) == 40 and not writer.partial.exists()


def test_a_worker_of_an_earlier_job_cannot_spoil_the_next():
    survey(gathers=3)
    with ExitStack() as stack:
        writer, stale = begin(stack)
        writer.keep, held = True, os.open(writer.partial, os.O_RDWR)
    with ExitStack() as stack:
        writer, _ = begin(stack)
        assert stale(TASK).checksum is None
        os.pwrite(held, b"late", 4000)
        os.close(held)
        assert not any(writer.get(np.arange(120)))


@pytest.mark.slow
def test_workers_that_are_killed_as_they_write_lose_nothing(cli, expected):
    with midway() as job:
        children, done = psutil.Process(job.pid).children(), len(logged())
        # The command is stopped, so only a worker can have written a later gather.
        wait_until(lambda: records(".out.sgy.partial")[40 * (done + 2) :].any())
        for worker in children:
            worker.kill()
        job.send_signal(signal.SIGCONT)
        assert job.wait(60) == 1 and not Path("out.sgy").exists()
    cli("denoise in.sgy out.sgy --resume --workers 2 --log rest")
    assert len(logged("rest")) <= GATHERS - done and not hidden_files()
    assert Path("out.sgy").read_bytes() == expected


@pytest.mark.parametrize(
    ("samples", "traits"),
    [
        (30, {"order": "<", "code": 3}),
        (30, {"code": 1, "payload": np.tile(np.uint8([0x42, 0x12, 0x34, 0x56]), (12, 30))}),
        (
            30,
            {"extended": "((SEG: EndText))".ljust(3200).encode("cp037"), "binary": {3505: 0xFFFF}},
        ),
        (40_000, {}),
        (30, {"su": True}),
    ],
)
def test_workers_write_any_layout_as_the_command_does(cli, samples, traits):
    data = np.random.default_rng(0).normal(0, 99, (12, samples))
    write("in.sgy", data, fldr=np.arange(12) % 3 + 1, **traits)
    for count in (1, 2):
        cli(f"condition in.sgy {count}.sgy --tpow 1 --gather fldr --workers {count}")
    assert Path("1.sgy").read_bytes() == Path("2.sgy").read_bytes()


def test_a_second_run_that_fails_leaves_the_rows_of_the_first(monkeypatch):
    survey(gathers=3)
    with ExitStack() as stack:
        writer, work = begin(stack)
        first = work(TASK)
        monkeypatch.setattr(through_segyio.Writer, "put", _fail)
        assert work(TASK).error
        assert checksum([writer.get(TASK.targets)]) == first.checksum


def _fail(*_):
    raise OSError(5, "Input/output error")


def test_a_worker_keeps_its_lock_while_its_other_threads_deliver(monkeypatch):
    survey(gathers=3)
    put, is_locked = Rows.put, []
    probe = "import fcntl; fcntl.lockf(open('.out.sgy.partial', 'r+b'), 6, 1, 1)"

    def slowly(own, rows, records):
        if not is_locked:
            is_locked.append(None)
            other.start()
            other.join(0.3)
            is_locked.append(shell(f'python -c "{probe}"').returncode != 0)
        put(own, rows, records)

    with ExitStack() as stack:
        _, work = begin(stack)
        other = threading.Thread(target=work, args=[TASK])
        monkeypatch.setattr(Rows, "put", slowly)
        work(TASK)
        other.join()
    assert is_locked == [None, True]


def test_rows_that_change_after_a_cluster_wrote_them_are_not_committed(cli, monkeypatch):
    def on_cluster(work, tasks, address):
        yield from [(task, work(task)) for task in tasks]
        with open(".out.sgy.partial", "r+b") as file:
            file.seek(5000)
            file.write(bytes(100))

    survey(gathers=3)
    monkeypatch.setattr(workers, "_on_cluster", on_cluster)
    said = cli("condition in.sgy out.sgy --tpow 1 --scheduler here", status=1).err
    assert "fldr=1 to fldr=3 changed after" in said and not Path("out.sgy").exists()
    cli("condition in.sgy out.sgy --tpow 1 --resume")
    cli("condition in.sgy right.sgy --tpow 1")
    assert Path("out.sgy").read_bytes() == Path("right.sgy").read_bytes()
