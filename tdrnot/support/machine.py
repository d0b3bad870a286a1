"""The memory and the cores that this process may use, within any scheduler's limits."""

import math
import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of our control group and its ancestors, in cgroup v2 and v1."""
    yield from (_GROUPS, _GROUPS / controller)
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(name.lstrip("/"))
                tops = {controllers, controller} if controllers else {""}
                for top in tops:
                    yield from (_GROUPS / top / group for group in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    try:
        return [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):  # No such limit, or "max".
        return []


def total_memory() -> int:
    """Bytes of physical memory, or the lowest limit on this process."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for group in _control_groups("memory"):
        limits += _numbers(group / "memory.max") + _numbers(group / "memory.limit_in_bytes")
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min(limit for limit in limits if limit > 0)


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that cannot fit, before it starts."""
    if size > 1e7 and size > (available := total_memory()):
        raise ValueError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and this process may use "
            f"{available / 1e9:,.1f} GB: {remedy}"
        )


def usable_cores() -> int:
    """The cores that we may run on, or fewer under a CPU quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    for group in _control_groups("cpu"):
        first = _numbers(group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        for quota, period in filter(None, (first, _numbers(group / "cpu.max"))):
            cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores
