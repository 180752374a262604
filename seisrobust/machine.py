"""What this process may use of the machine, containers and batch schedulers included."""

import ctypes
import math
import os
import resource
from contextlib import suppress
from pathlib import Path

import psutil

from seisrobust.errors import SettingsError

_ROOT = Path("/")
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # options of glibc's mallopt


def cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = _cgroup_limits("cpu", "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    quotas = [math.ceil(quota / period) for quota, period in limits]
    return min([allowed or 1, *quotas])


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse an allocation of `needed` bytes that cannot succeed, before it is tried."""
    if needed < 2**27:
        return
    limits = _cgroup_limits("memory", "memory.max", "memory.limit_in_bytes")
    limit = min([psutil.virtual_memory().total, *(n for (n,) in limits), *_room_under_ulimits()])
    if needed > limit:
        raise SettingsError(
            f"with these settings, {what} would need {needed / 1e9:,.1f} GB of memory and there is "
            f"{limit / 1e9:,.1f} GB; {remedy}"
        )


def reuse_freed_memory() -> None:
    """Solvers free and take the same arrays over and over, and each fresh page costs a fault.

    Dask starts its workers so that they hand every array back, which halves their speed.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_MMAP_THRESHOLD, 2**25)
        mallopt(_M_TRIM_THRESHOLD, 2**27)


def _room_under_ulimits() -> list[int]:
    """What `ulimit -v` and `ulimit -d` leave, after the libraries that are already mapped."""
    used = psutil.Process().memory_info()
    taken = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: getattr(used, "data", 0)}
    limits = {kind: resource.getrlimit(kind)[0] for kind in taken}
    return [max(n - taken[kind], 0) for kind, n in limits.items() if n != resource.RLIM_INFINITY]


def _cgroup_limits(controller: str, name: str, *v1_names: str) -> list[list[int]]:
    """The numbers of a limit, under cgroup v2 or v1, for this process's group and each above it."""
    limits = []
    with suppress(OSError, ValueError):
        for line in (_ROOT / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            for level in (group := Path(path.lstrip("/")), *group.parents):
                folder = _ROOT / "sys/fs/cgroup" / controllers / level
                files = [folder / each for each in (v1_names if controllers else [name])]
                words = " ".join(file.read_text() for file in files if file.exists()).split()
                if words and words[0] not in ("max", "-1"):
                    limits.append([int(word) for word in words])
    return limits
