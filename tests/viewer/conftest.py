import json
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from support import ENVIRONMENT, shot, write

SHOTS, CHANNELS = 30, 32


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright  # the first tier runs without it

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.fail("these tests need Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def line():
    """A towed line, and the same less a 50 Hz hum. Shot 8 is weak, and shot 21 reversed."""
    fldr, tracf = np.indices((SHOTS, CHANNELS)).reshape(2, -1) + 1
    clean = shot(25 * tracf) * np.select([fldr == 8, fldr == 21], [0.1, -1], 1)[:, None]
    fields = {"fldr": fldr, "tracf": tracf, "offset": 25 * tracf, "cdp": 2 * fldr + tracf}
    fields |= {"sx": 1000 + 25 * fldr, "gx": 1000 + 25 * (fldr + tracf), "binary": {3255: 1}}
    write("in.sgy", clean + 0.02 * np.sin(2 * np.pi * 50 * 0.004 * np.arange(300)), **fields)
    write("out.sgy", clean, **fields)
    Path("log").write_text(json.dumps({"key": {"fldr": 15}, "notices": ["<i>too much</i>"]}) + "\n")
    return clean.reshape(SHOTS, CHANNELS, -1)


@pytest.fixture
def serve():
    """Starts the command, and gives the address that it prints and its process."""
    with ExitStack() as stack:

        def start(*words):
            words = ["seisrobust", "view", *words, "--no-browser", "-q"]
            process = subprocess.Popen(words, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process.stdout.readline().strip(), process

        yield start


@pytest.fixture
def visit(browser, serve):
    """Opens a page, and fails the test if a script does, or if it asks for anything elsewhere."""
    faults = []
    permissions = ["clipboard-read", "clipboard-write"]
    context = browser.new_context(viewport={"width": 1366, "height": 720}, permissions=permissions)
    context.set_default_timeout(60_000)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))

    def open_page(*words):
        page = context.new_page()
        page.goto(serve(*words)[0])
        page.wait_for_selector("#stage[aria-busy=false]")
        return page

    yield open_page
    context.close()
    assert not faults
