from pathlib import Path

import numba
import pytest
from support import shell

import seisrobust as sr
from seisrobust.kernels import turns
from seisrobust.kernels.cache import KernelCache
from seisrobust.kernels.jit import kernel

HELPER = """
import numpy as np
from seisrobust.kernels.jit import kernel
SCALE, TABLE, UNUSED = 2, np.array([10, 20]), 0
@kernel
def offset():
    return 1
"""
CALLER = """
import helper
from helper import SCALE, offset
from seisrobust.kernels.jit import kernel
@kernel
def value(n):
    return SCALE * helper.TABLE[n] + offset()
print(value(1), "compiled" if value.stats.cache_misses else "loaded")
"""


def run(helper=HELPER, caller=CALLER):
    Path("helper.py").write_text(helper)
    Path("caller.py").write_text(caller)
    ran = shell('NUMBA_CACHE_DIR=cache python -B -c "import caller"')
    return ran.stdout.strip() or ran.stderr


@pytest.mark.slow
def test_a_kernel_is_compiled_again_exactly_when_what_it_uses_has_changed():
    assert run() == "41 compiled"
    assert run(HELPER.replace("]), 0", "]), 5"), "# a comment\n" + CALLER) == "41 loaded"
    assert run(helper := HELPER.replace("= 2,", "= 3,")) == "61 compiled"
    assert run(helper := helper.replace("20]", "30]")) == "91 compiled"
    assert run(helper := helper.replace("return 1", "return 2")) == "92 compiled"
    assert run(helper) == "92 loaded"


@pytest.mark.slow
def test_a_damaged_cache_is_made_again():
    run()
    for file in Path("cache").iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert (run(), run()) == ("41 compiled", "41 loaded")


def test_a_numba_whose_cache_works_otherwise_is_refused():
    with pytest.raises(sr.SeisrobustError, match="is not supported"):
        KernelCache(run).serve(object())


@pytest.mark.slow
def test_switching_the_compiler_off_is_overruled_or_refused():
    ran = shell("NUMBA_DISABLE_JIT=1 seisrobust synth blended out.sgy")
    assert ran.returncode == 0 and "NUMBA_DISABLE_JIT is ignored" in ran.stderr
    ran = shell('NUMBA_DISABLE_JIT=1 python -c "import seisrobust; seisrobust.Blending"')
    assert "SettingsError: seisrobust's kernels" in ran.stderr


@pytest.mark.slow
def test_processes_that_start_together_compile_once():
    Path("helper.py").write_text(HELPER)
    Path("caller.py").write_text(CALLER)
    ran = shell(
        'for n in 1 2 3; do NUMBA_CACHE_DIR=cache python -B -c "import caller" >$n & done'
        "; wait; cat 1 2 3"
    )
    assert sorted(ran.stdout.splitlines()) == ["41 compiled", "41 loaded", "41 loaded"], ran.stderr


def test_a_terminal_is_told_of_the_wait_once(monkeypatch, caplog):
    monkeypatch.setattr(turns, "_told", bytearray(1))
    monkeypatch.setattr(turns.sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(turns.log, "handlers", [caplog.handler])
    monkeypatch.setattr(turns.log, "propagate", False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "cache")
    with caplog.at_level("INFO", turns.log.name):
        assert kernel(lambda n: n + 1)(1) + kernel(lambda n: n + 2)(1.0) == 5
    assert [each.split(",")[0] for each in caplog.messages] == ["compiling this method"]


@pytest.mark.slow
def test_compile_leaves_nothing_for_a_first_job():
    ran = shell("NUMBA_CACHE_DIR=cache seisrobust compile")
    assert ran.returncode == 0, ran.stderr
    kernels = sorted(Path("cache").iterdir())
    jobs = "seisrobust synth cube-noisy a.sgy"
    jobs += "; seisrobust denoise a.sgy b.sgy --config random --axis iline,xline"
    jobs += (
        "; seisrobust synth shot-gaps c.sgy; seisrobust interpolate c.sgy d.sgy --denoise --draft"
    )
    assert shell(f"set -e; export NUMBA_CACHE_DIR=cache; {jobs}").returncode == 0
    assert len(kernels) > 100 and kernels == sorted(Path("cache").iterdir())
