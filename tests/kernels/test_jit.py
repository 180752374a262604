import shutil
from pathlib import Path

import pytest
from support import ROOT, shell

HELPER = """
from seisrobust.kernels.jit import kernel
@kernel
def offset():
    return 1
"""
CALLER = """
from seisrobust.core.helper import offset
from seisrobust.kernels.jit import kernel
@kernel
def value(n):
    return 40 * n + offset()
print(value(1), "compiled" if value.stats.cache_misses else "loaded")
"""
RUN = 'NUMBA_CACHE_DIR=cache python -B -c "import seisrobust.core.caller"'
pytestmark = pytest.mark.slow


@pytest.fixture
def package():
    shutil.copytree(ROOT / "seisrobust", "seisrobust", ignore=shutil.ignore_patterns("__pycache__"))
    Path("seisrobust/core/helper.py").write_text(HELPER)
    Path("seisrobust/core/caller.py").write_text(CALLER)


def run(line=RUN):
    ran = shell(line)
    return ran.stdout.strip() or ran.stderr


def test_a_kernel_is_compiled_again_when_one_that_it_calls_has_changed(package):
    assert (run(), run()) == ("41 compiled", "41 loaded")
    Path("seisrobust/core/helper.py").write_text(HELPER.replace("return 1", "return 2"))
    assert (run(), run()) == ("42 compiled", "42 loaded")


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_files_that_were_left_empty_are_made_again(package, pattern):
    run()
    for file in Path("cache").rglob(pattern):
        file.write_bytes(b"")
    assert (run(), run()) == ("41 compiled", "41 loaded")


def test_with_nowhere_to_save_it_compiles_each_time(package):
    Path("cache").touch()
    assert (run(), run()) == ("41 compiled", "41 compiled")


def test_switching_the_compiler_off_is_overruled_or_refused():
    ran = shell("NUMBA_DISABLE_JIT=1 seisrobust synth blended out.sgy")
    assert ran.returncode == 0 and "NUMBA_DISABLE_JIT is ignored" in ran.stderr
    ran = shell('NUMBA_DISABLE_JIT=1 python -c "import seisrobust; seisrobust.Blending"')
    assert "SettingsError: seisrobust's kernels" in ran.stderr


def test_processes_that_start_together_leave_a_sound_cache(package):
    ran = shell(f"for n in 1 2 3; do {RUN} >$n & done; wait; cat 1 2 3")
    assert [line.split()[0] for line in ran.stdout.splitlines()] == ["41"] * 3, ran.stderr
    assert run() == "41 loaded"


def test_a_terminal_is_told_of_the_wait_once(package):
    Path("told.py").write_text(
        "import logging, sys\n"
        "logging.basicConfig(stream=sys.stdout)\n"
        "logging.getLogger('seisrobust').setLevel('INFO')\n"
        "sys.stderr.isatty = lambda: True\n"
        "import seisrobust.core.caller\n"
    )
    line = "NUMBA_CACHE_DIR=cache python -B told.py"
    assert [run(line).count("compiling this method") for _ in range(2)] == [1, 0]


def test_compile_leaves_nothing_for_a_first_job():
    ran = shell("NUMBA_CACHE_DIR=cache seisrobust compile")
    assert ran.returncode == 0, ran.stderr
    kernels = sorted(Path("cache").rglob("*.nbc"))
    jobs = "seisrobust synth cube-noisy a.sgy"
    jobs += "; seisrobust denoise a.sgy b.sgy --config random --axis iline,xline"
    jobs += "; seisrobust synth shot-gaps c.sgy"
    jobs += "; seisrobust interpolate c.sgy d.sgy --denoise --draft"
    assert shell(f"set -e; export NUMBA_CACHE_DIR=cache; {jobs}").returncode == 0
    assert len(kernels) > 100 and kernels == sorted(Path("cache").rglob("*.nbc"))
