"""How soon the viewer shows the gathers of a 2 GB file: python -m benchmarks.viewer

It needs Chromium on PATH, and 4 GB free in the temporary folder. The files are dropped from the
page cache first. Exits with status 1 if a bound is missed.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, contextmanager
from pathlib import Path

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks import common
from benchmarks.scale import write_copies

_SHOTS, _STEPS = 2672, 15


@contextmanager
def served(names):
    for name in names:
        with open(name) as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    command = [Path(sys.executable).with_name("seisrobust"), "view", *names, "--no-browser", "-q"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server
        finally:
            server.terminate()


def measures(browser, names):
    page = browser.new_page(viewport={"width": 1366, "height": 720})

    def wait_for(number):
        label = "document.getElementById('stage').ariaLabel"
        page.wait_for_function(f"() => {label}.startsWith('fldr={number}:')")
        return time.perf_counter()

    started = time.perf_counter()
    with served(names) as server:
        page.goto(server.stdout.readline())
        yield "from the command to the first gather (s)", wait_for(1) - started, 3
        process, steps, memory = psutil.Process(server.pid), [], []
        for number in range(2, 2 + _STEPS):
            time.sleep(1.5)  # a look at each, in which the charts are drawn again
            pressed = time.perf_counter()
            page.keyboard.press("ArrowRight")
            steps.append(wait_for(number) - pressed)
            memory.append(process.memory_info().rss)
        yield "the next gather, while the overview fills: median (s)", np.median(steps), 0.3
        yield f"the same: slowest of {_STEPS} (s)", max(steps), np.inf
        while page.is_visible("#progress"):
            memory.append(process.memory_info().rss)
            time.sleep(0.5)
        yield "to the whole overview, at most (s)", time.perf_counter() - started, np.inf
        yield "the server's memory (MB)", max(memory) / 1e6, 600
    page.close()


def main():
    missed = []
    common.print_heading("Files", "Measure", "Found", "Bound")
    with tempfile.TemporaryDirectory() as folder, chdir(folder), sync_playwright() as playwright:
        write_copies("a.sgy", "shot-swell", "fldr", _SHOTS, stretch=2)
        write_copies("b.sgy", "shot", "fldr", _SHOTS, stretch=2)
        os.sync()
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for names in (["a.sgy"], ["a.sgy", "b.sgy"]):
            for name, found, bound in measures(browser, names):
                common.print_row(len(names), name, f"{found:.3g}", "" if bound == np.inf else bound)
                missed += [name] * bool(found > bound)
    return f"Missed: {'; '.join(missed)}" if missed else 0


if __name__ == "__main__":
    sys.exit(main())
