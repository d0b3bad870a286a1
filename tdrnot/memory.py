"""Refuse work that cannot fit in memory, before it starts."""

import os
from contextlib import suppress
from pathlib import Path


def total_memory() -> int:
    """Bytes of physical memory, or the limit of this process's control group if that is lower."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    top = Path("/sys/fs/cgroup")
    files = [top / "memory.max", top / "memory/memory.limit_in_bytes"]
    with suppress(OSError):  # A scheduler puts the limit on some ancestor of our own group.
        own = Path(Path("/proc/self/cgroup").read_text().rpartition(":")[2].strip().lstrip("/"))
        files += [top / group / "memory.max" for group in (own, *own.parents)]
    for file in files:
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return min(limits)


def require(size: float, what: str, remedy: str) -> None:
    if size > (available := total_memory()):
        raise ValueError(
            f"{what} would need {size / 1e9:,.1f} GB of memory, and this machine has "
            f"{available / 1e9:,.1f} GB: {remedy}"
        )
