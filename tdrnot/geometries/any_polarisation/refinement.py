"""`converge` raises what it does with the axial symmetry, and the highest |m| too."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ...model.basis import Counts
from ...model.refinement import COMPLETE, BasisRefinement, Refinement
from ...model.system import System
from .geometry import non_axial_geometry


def more_m(system: System, counts: Counts) -> Iterator[dict[str, Any]]:
    geometry = non_axial_geometry(system)
    for mmax in range(geometry.mmax + 1, geometry.grid.lmax + 1):
        yield {"grid.mmax": mmax}
    yield COMPLETE


def _orbitals(system: System, counts: Counts, spin: str) -> Counts:
    """The orbitals by |m|, as the axial geometry counts them."""
    return system.geometry.counts.size_of(counts, spin).orbitals or ()


def _by_m(
    refinement: Refinement, spin: str, system: System, counts: Counts
) -> Iterator[dict[str, Any]]:
    mmax = non_axial_geometry(system).grid.mmax
    for values in refinement(system, _orbitals(system, counts, spin)):
        if mmax and "solver.orbitals" in values:
            values["grid.mmax"] = max(mmax, len(values["solver.orbitals"]))
        yield values


def _in_turn(axial: BasisRefinement, spin: str) -> list[Refinement]:
    angles, *others = (partial(_by_m, each, spin) for each in axial.in_turn(spin))
    return [angles, more_m, *others]


def _describe(axial: BasisRefinement, system: System, counts: Counts) -> str:
    text = axial.describe(system, _orbitals(system, counts, "singlet"))
    return f"{text}; mmax {non_axial_geometry(system).mmax}"


def non_axial_refinement(axial: BasisRefinement) -> BasisRefinement:
    return replace(axial, in_turn=partial(_in_turn, axial), describe=partial(_describe, axial))
