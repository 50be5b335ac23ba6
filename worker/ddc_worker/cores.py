"""How many cores this process may use."""

import os
from contextlib import suppress
from pathlib import Path

_CONTAINER_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no file, or "max"
        quota, period = map(int, _CONTAINER_QUOTA.read_text().split())
        cores = min(cores, max(1, quota // period))
    return cores
