"""Workers, clusters, interruptions and cron, mostly with real processes."""

import json
import os
import pty
import re
import shutil
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from support import ENVIRONMENT, ROOT, headers, records, shell, shot, swell, write

GATHERS = 40


def survey(path="in.sgy", gathers=GATHERS, **more):
    fldr, tracf = np.divmod(np.arange(gathers * 40), 40)
    data = shot(20.0 * tracf, 400)
    write(
        path,
        data + swell(np.random.default_rng(0), data.shape),
        fldr=fldr + 1,
        offset=20 * tracf,
        **more,
    )


@pytest.fixture
def expected(cli):
    survey()
    cli("denoise in.sgy expected.sgy")
    return Path("expected.sgy").read_bytes()


def logged(path="log"):
    return (
        [json.loads(line) for line in Path(path).read_text().split("\n")[:-1]]
        if Path(path).exists()
        else []
    )


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


@contextmanager
def running(line, stderr=subprocess.PIPE):
    with subprocess.Popen(
        line.split(), env=ENVIRONMENT, stderr=stderr, text=True, start_new_session=True
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def midway(options="--workers 2"):
    """A job that has finished a few gathers, and is frozen there until told to continue."""
    with running(f"seisrobust denoise in.sgy out.sgy --log log {options}") as job:
        wait_until(lambda: len(logged()) >= 3)
        job.send_signal(signal.SIGSTOP)
        assert len(logged()) < GATHERS
        yield job


def hidden_files():
    return [name for name in os.listdir() if name.startswith(".")]


def test_workers_give_the_same_bytes_and_a_log_line_a_gather(expected):
    ran = shell("seisrobust denoise in.sgy out.sgy --workers 3 --quiet --log log")
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "", "")
    assert Path("out.sgy").read_bytes() == expected
    assert [line["key"] for line in logged()] == [{"fldr": n + 1} for n in range(GATHERS)]
    first = logged()[0]
    assert first["seconds"] > 0 and first["iterations"] == 8 and 0.5 < first["energy_removed"] < 1
    assert first["chosen"]["window.traces"] == 13


def test_every_process_gives_the_same_bytes(cli):
    """Each has its arrays at other addresses, which must not change how anything is rounded."""
    cli("synth shot-swell in.sgy")
    ran = shell("for n in 1 2 3 4 5 6; do seisrobust denoise in.sgy out$n.sgy -q || exit; done")
    assert ran.returncode == 0, ran.stderr
    assert len({path.read_bytes() for path in Path().glob("out?.sgy")}) == 1


def test_cluster_gives_the_same_bytes_though_a_worker_is_killed(expected):
    local = "--host 127.0.0.1 --no-dashboard --scheduler-file scheduler.json"
    with ExitStack() as stack:
        stack.enter_context(
            running(
                f"dask scheduler --port 0 --dashboard-address 127.0.0.1:0 {local}",
                subprocess.DEVNULL,
            )
        )
        wait_until(
            lambda: (
                Path("scheduler.json").exists() and Path("scheduler.json").read_text().endswith("}")
            )
        )
        address = json.loads(Path("scheduler.json").read_text())["address"]
        worker = f"dask worker --nthreads 2 --no-nanny --dashboard-address 127.0.0.1:0 {local}"
        doomed = stack.enter_context(running(worker, subprocess.DEVNULL))
        job = stack.enter_context(midway(f"--scheduler {address}"))
        doomed.kill()
        stack.enter_context(running(worker, subprocess.DEVNULL))
        job.send_signal(signal.SIGCONT)
        assert job.wait(120) == 0, job.stderr.read()
    assert Path("out.sgy").read_bytes() == expected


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


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signals_leave_the_earlier_output(number):
    survey()
    Path("out.sgy").write_text("earlier")
    with midway() as job:
        os.killpg(job.pid, number)
        job.send_signal(signal.SIGCONT)
        assert job.wait(60) == 128 + number
        assert "Traceback" not in job.stderr.read()
    assert Path("out.sgy").read_text() == "earlier"


def test_lost_worker_stops_the_job_with_its_work_kept():
    survey()
    with midway() as job:
        psutil.Process(job.pid).children()[0].kill()
        job.send_signal(signal.SIGCONT)
        assert job.wait(60) == 1
        assert re.search("worker was lost.*--resume", job.stderr.read(), re.DOTALL)


def test_workers_lost_while_sending_do_not_hang_the_job():
    survey()
    with midway() as job:
        workers = psutil.Process(job.pid).children()
        # A result is larger than a pipe holds, so one of them comes to wait halfway through it.
        wait_until(lambda: not any(worker.cpu_percent(0.2) for worker in workers))
        for worker in workers:
            worker.kill()
        job.send_signal(signal.SIGCONT)
        assert job.wait(30) == 1
        assert "worker was lost" in job.stderr.read()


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


def test_select_writes_only_those_gathers(cli):
    survey(gathers=8)
    cli("denoise in.sgy all.sgy")
    cli("denoise in.sgy some.sgy --select fldr=1:5:2,8")
    np.testing.assert_array_equal(
        records("some.sgy"), records("all.sgy")[np.isin(headers("all.sgy")["fldr"], [1, 3, 5, 8])]
    )


def test_write_failure_leaves_the_earlier_output():
    survey(gathers=4)
    Path("out.sgy").write_text("earlier")
    ran = shell("ulimit -f 100; seisrobust sort in.sgy out.sgy --by offset")
    assert (ran.returncode, ran.stderr.count("\n")) == (
        1,
        1,
    ) and "out.sgy: cannot write" in ran.stderr
    assert Path("out.sgy").read_text() == "earlier" and not hidden_files()


def test_full_disk_is_found_before_computing(refused, monkeypatch):
    survey(gathers=4)
    nearly_full = shutil.disk_usage(".")._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    refused("denoise in.sgy out.sgy", "out.sgy", "no space")


@pytest.mark.skipif(
    os.geteuid() == 0 and not shutil.which("setpriv"), reason="root writes anywhere"
)
def test_cron_with_a_read_only_install_and_no_home(cli):
    survey("línea 線 1.sgy", gathers=1)
    cli("denoise --config random", "línea 線 1.sgy", "expected.sgy")
    for folder in ("seisrobust", "configs"):
        shutil.copytree(
            ROOT / folder, f"install/{folder}", ignore=shutil.ignore_patterns("__pycache__")
        )
    shell("chmod -R a-w install")
    as_user = "setpriv --bounding-set -dac_override" * (os.geteuid() == 0)
    bare = "env -i LC_ALL=C XDG_CACHE_HOME=install/cache PYTHONPATH=install"
    cron = f"{as_user} {bare} $(which seisrobust)"
    ran = shell(
        f"{cron} denoise --config random 'línea 線 1.sgy' 'out 線.sgy'", stdin=subprocess.DEVNULL
    )
    assert ran.returncode == 0, ran.stderr
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:+-]+ seisrobust: denoise chose .*\n", ran.stderr)
    assert Path("out 線.sgy").read_bytes() == Path("expected.sgy").read_bytes()
    assert not list(Path("install").rglob("*.nbi"))
    ran = shell(f"{cron} denoise expected.sgy install/out.sgy")
    assert ran.returncode == 1 and "install/out.sgy: cannot write: Permission denied" in ran.stderr
    shell("chmod -R u+w install")


def test_terminal_gets_a_progress_bar():
    survey(gathers=10)
    ours, theirs = pty.openpty()
    with running(
        "env TERM=xterm seisrobust denoise in.sgy out.sgy --workers 1", stderr=theirs
    ) as job:
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert job.wait(60) == 0
    os.close(ours)
    assert re.search(rb"\d+%.*\d:\d\d:\d\d", shown)


def test_example_makefile(cli):
    os.mkdir("raw")
    for name in "ab":
        survey(f"raw/{name}.sgy", gathers=1)
    make = f"make --no-print-directory -j2 -f {ROOT}/examples/Makefile"
    assert shell(make).returncode == 0
    assert json.loads(Path("clean/b.json").read_text())["energy_removed"] > 0.5
    assert "seisrobust" not in shell(make).stdout


def test_help_loads_no_numerical_code_and_completion_knows_presets():
    imported = shell("PYTHONPROFILEIMPORTTIME=1 seisrobust --help").stderr
    assert "click" in imported and "numpy" not in imported
    script = 'eval "$(seisrobust completion bash)"'
    script += "; COMP_WORDS=(seisrobust denoise --config er); COMP_CWORD=3"
    assert (
        shell(f'{script}; _seisrobust_completion seisrobust; echo "$COMPREPLY"').stdout
        == "erratic\n"
    )
