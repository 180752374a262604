import json
import os
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
from support import ENVIRONMENT, shot, swell, write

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
    # A shell's background job ignores SIGINT, and its children would too.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        line.split(),
        env=ENVIRONMENT,
        stdout=subprocess.DEVNULL,
        stderr=stderr,
        text=True,
        start_new_session=True,
        preexec_fn=heed,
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
