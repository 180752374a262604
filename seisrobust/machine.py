"""What this process may use of the machine, containers and batch schedulers included."""

import math
import os
from pathlib import Path

import psutil

from seisrobust.errors import SettingsError


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [math.ceil(quota / period) for quota, period in _cgroup_limits("cpu.max")]
    return min([allowed or 1, *quotas])


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse an allocation of `needed` bytes that cannot succeed, before it is tried."""
    if needed < 2**27:
        return
    limit = min([psutil.virtual_memory().total, *(n for (n,) in _cgroup_limits("memory.max"))])
    if needed > limit:
        raise SettingsError(
            f"{what} would need {needed / 1e9:,.1f} GB of memory and there is "
            f"{limit / 1e9:,.1f} GB; {remedy}"
        )


def _cgroup_limits(name: str) -> list[list[int]]:
    """The numbers in a cgroup v2 limit file, for this process's group and each one above it."""
    try:
        group = Path(Path("/proc/self/cgroup").read_text().strip().rpartition(":")[2])
        files = [Path(f"/sys/fs/cgroup{level}") / name for level in (group, *group.parents)]
        limits = [file.read_text().split() for file in files if file.exists()]
    except OSError:
        return []
    return [[int(word) for word in words] for words in limits if words[0] != "max"]
