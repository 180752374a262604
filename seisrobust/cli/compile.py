import logging
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import click

from seisrobust.errors import SeisrobustError

log = logging.getLogger(__name__)
# Small jobs that between them run every kernel. Each line is run in turn, in a folder of its own.
_JOBS = {
    "denoising": """
        synth shot-swell a.sgy
        denoise a.sgy b.sgy
        denoise a.sgy b.sgy --config random
        denoise a.sgy b.sgy --config blending
        synth shot-ground-roll a.sgy
        denoise a.sgy b.sgy --config ground-roll
        synth shot-tug a.sgy
        denoise a.sgy b.sgy --config linear
        """,
    "deblending": """
        synth recording a.sgy --write-times t.csv
        pseudodeblend a.sgy b.sgy --times t.csv --length 2
        deblend b.sgy c.sgy --select tracf=1:8
        deblend b.sgy c.sgy --times t.csv --select tracf=1 --denoise
        deblend b.sgy c.sgy --times t.csv --select tracf=1 --config sparse-radon
        blend b.sgy c.sgy --times t.csv
        """,
    "multiples and stacks": """
        synth line a.sgy
        sort a.sgy b.sgy --bin 25 --by cdp,offset
        demultiple b.sgy c.sgy --cut 0.04 --velocity auto --select cdp=40:48
        stack b.sgy c.sgy --velocity auto
        condition b.sgy c.sgy --decon 0.1 --agc 0.5
        """,
    "interpolation": """
        synth survey a.sgy
        condition a.sgy b.sgy --select fldr=1:6 --kill tracf=9:11,20 --kill fldr=3
        interpolate b.sgy c.sgy
        interpolate b.sgy c.sgy --gather none --axis sx,gx,offset --config random
        """,
    "the papers' methods": """
        synth cmp a.sgy
        denoise a.sgy b.sgy --config irls
        denoise a.sgy b.sgy --config sg-omp
        radon a.sgy b.sgy --set transform.kind=hyperbolic --set solver.rounds=1
        denoise a.sgy b.sgy --config irls --set transform.kind=parabolic
        """,
}


@click.command("compile")
def command() -> None:
    """Compile every method now, and not on its first use.

    Run it once when you build an image, or before a cluster's first job. The machine code suits
    this kind of processor. It is kept beside the package, or else under HOME; NUMBA_CACHE_DIR
    names another folder.

    \b
    Example:
      NUMBA_CACHE_DIR=/shared/kernels seisrobust compile
    """
    from seisrobust import machine

    if folder := os.environ.get("NUMBA_CACHE_DIR"):  # the jobs run elsewhere
        os.environ["NUMBA_CACHE_DIR"] = os.path.abspath(folder)

    with ThreadPoolExecutor(machine.cores()) as pool:
        for name in pool.map(_run, _JOBS):
            log.info(f"compiled {name}")


def _run(name: str) -> str:
    with tempfile.TemporaryDirectory(prefix="seisrobust-") as folder:
        for line in _JOBS[name].strip().splitlines():
            words = [sys.executable, "-m", "seisrobust", *line.split(), "--overwrite"]
            done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
            if done.returncode or "cannot be saved" in done.stderr:
                lines = done.stderr.splitlines() or ["it was stopped"]
                said = next((each for each in lines if "cannot be saved" in each), lines[-1])
                raise SeisrobustError(f"cannot compile {name}: {said.split('seisrobust: ')[-1]}")
    return name
