"""The kernels of folders that earlier releases generated."""

from copy import copy
from types import SimpleNamespace
from typing import Any

import numpy as np

#: The versions of the kernels' interface that this package drives.
INTERFACES = (1, 2)


def passes_stops(kernel: Any) -> bool:
    """A kernel of version 0.1 must land on every stop, and has no wide steps."""
    return hasattr(kernel, "visits")


def geometry_of(orbitals: object) -> str:
    """Of a folder of interface 1, which does not name it."""
    return "atom" if orbitals else "line"


def atom_tables(module: Any, one_body: Any, interaction: Any) -> tuple[Any, Any]:
    """An atom's tables as interface 1 reads them. There, every tile holds every l."""
    lanes, lines, one_body = module.VECTOR_LANES, one_body.lines, copy(one_body)
    tile, lane = np.divmod(one_body.columns, lanes)
    one_body.columns = (tile * lines * 2 * lanes + lane).astype(np.intc)
    angles = interaction.angles(lines)
    ends = np.cumsum([len(each.terms) for each in interaction.passes]) * angles.theta.shape[2]
    project, expand = np.split(angles.project, ends[:-1]), np.split(angles.expand, ends[:-1])
    passes = [
        SimpleNamespace(**vars(each), project=project[k], expand=expand[k])
        for k, each in enumerate(interaction.passes)
    ]
    thetas = {name: getattr(angles, name)[:, :lines] for name in ("theta", "weighted_theta")}
    return one_body, SimpleNamespace(**vars(interaction) | thetas | {"passes": passes})


def full_evaluations(kernel: Any) -> float:
    """The evaluations, each counted by the share of the basis that was in use."""
    return float(getattr(kernel, "full_evaluations", kernel.evaluations))


def is_current(kernel: Any) -> bool:
    """Whether it has what interface 2 added: a stiff part of C, and single precision."""
    return hasattr(kernel, "solve_for_coefficients")
