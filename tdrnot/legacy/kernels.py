"""The kernels of folders that earlier releases generated."""

from typing import Any

#: The versions of the kernels' interface that this package drives.
INTERFACES = (1, 2)


def passes_stops(kernel: Any) -> bool:
    """A kernel of version 0.1 must land on every stop, and has no wide steps."""
    return hasattr(kernel, "visits")


def geometry_of(orbitals: object) -> str:
    """Of a folder of interface 1, which does not name it."""
    return "atom" if orbitals else "line"
