import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest
from support import shell

from seisrobust import SettingsError, machine

V1 = {
    "memory/job/memory.limit_in_bytes": 10**9,
    "cpu,cpuacct/job/cpu.cfs_quota_us": 50,
    "cpu,cpuacct/job/cpu.cfs_period_us": 100,
}
V2 = {"a:b/memory.max": 10**9, "a:b/c/memory.max": "max", "a:b/c/cpu.max": "50 100"}


@pytest.mark.parametrize(
    "groups, files", [("4:memory:/job\n2:cpu,cpuacct:/job\n0::/\n", V1), ("0::/a:b/c\n", V2)]
)
def test_limits_of_either_cgroup_version(monkeypatch, groups, files):
    monkeypatch.setattr(machine, "_ROOT", Path())
    for name, text in {
        "proc/self/cgroup": groups,
        **{f"sys/fs/cgroup/{k}": v for k, v in files.items()},
    }.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(str(text))
    assert machine.cores() == 1
    with pytest.raises(SettingsError, match=r"there is 1\.0 GB"):
        machine.require_memory(2e9, "this", "ask for less")


CHURN = """
import resource, sys, numpy
from seisrobust import machine
if sys.argv[1:]:
    machine.reuse_freed_memory()
before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
for _ in range(100):
    numpy.ones(2**18)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="tunes glibc's allocator")
def test_freed_memory_is_reused_in_the_environment_that_dask_sets():
    environment = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"}
    left, tuned = (
        int(subprocess.check_output([sys.executable, "-c", CHURN, *words], env=environment))
        for words in ([], ["tune"])
    )
    assert tuned < left / 10


@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_a_limit_set_by_ulimit_counts(flag):
    asking = "from seisrobust.machine import require_memory; require_memory(3e9, 'it', 'ask less')"
    assert "would need 3.0 GB" in shell(f'ulimit {flag} 2500000; python -c "{asking}"').stderr
