"""The ion's levels by the extended Koopmans theorem: a ground state with one electron taken out.

Those combinations of its orbitals are taken out that make the ion's energy stationary. They are
the eigenvectors of the orbitals' Lagrange matrix, with D as the metric.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ..determinants.minors import transition_density
from ..model.basis import Block
from ..model.determinant_state import DeterminantState, natural_mixing
from ..model.dyson import Channel, IonLevels
from ..model.electrons import ElectronState
from ..model.many_engine import ManyEngine
from ..model.rows import overlaps
from ..model.system import System
from ..support.checks import Complexes, Reals
from .descent import Descent, Point

#: An orbital with a lower occupation has no threshold, as its residual is divided by the root.
_EMPTY = 1e-10
#: A hole is that of a filled subshell if its Dyson orbital holds so many electrons for each m.
#: Any other leaves an excited ion.
_FILLED = 0.5
#: A hole goes with a spin if that has at least this share of it.
_LEAST_SPIN_SHARE = 0.05


class _Hole(NamedTuple):
    block: Block
    threshold: float
    #: Of the function that is taken out, among the block's orbitals.
    coefficients: Complexes
    #: The ground state's Dyson orbital, whose square counts the electrons of one m.
    orbital: Complexes

    @property
    def strength(self) -> float:
        return float(np.vdot(self.orbital, self.orbital).real)


def _holes(block: Block, point: Point) -> list[_Hole]:
    density, own = point.density[block.rows, block.rows], (block.rows, block.columns)
    mixing, occupations = natural_mixing(density)
    is_filled = occupations > _EMPTY
    mixing = mixing[is_filled] / np.sqrt(occupations[is_filled, None])
    lagrange = mixing.conj() @ point.lagrange[block.rows, block.rows] @ mixing.T
    energies, vectors = np.linalg.eigh((lagrange + lagrange.conj().T) / 2)
    taken_out = vectors.T @ mixing
    orbitals = taken_out @ density @ point.rows[own] / np.sqrt(block.copies)
    return [_Hole(block, *each) for each in zip(-energies, taken_out, orbitals, strict=True)]


def thresholds(engine: ManyEngine, point: Point) -> Reals:
    holes = [hole for block in engine.blocks for hole in _holes(block, point) * block.copies]
    return np.sort([hole.threshold for hole in holes])


def _named_holes(engine: ManyEngine, point: Point) -> dict[str, list[_Hole]]:
    """By subshell: the filled ones from the outermost in, and then the others by their energy."""

    def in_order_of_filling(hole: _Hole) -> tuple[bool, float]:
        is_filled = hole.strength > _FILLED
        return not is_filled, -(hole.threshold if is_filled else hole.strength)

    def in_order_of_levels(hole: _Hole) -> tuple[bool, float]:
        return hole.strength <= _FILLED, hole.threshold

    named: list[tuple[str | None, _Hole]] = []
    for block in engine.blocks:
        holes = sorted(_holes(block, point), key=in_order_of_filling)
        names = engine.subshells(block, [hole.orbital for hole in holes])
        named += zip(names, holes, strict=True)
    found: dict[str, list[_Hole]] = {}
    for name, hole in sorted(named, key=lambda each: in_order_of_levels(each[1])):
        found.setdefault(name or str(len(found)), []).append(hole)
    return found


class _Removal(NamedTuple):
    """The ion's state is Σ conj(c_p) a_p |ground⟩, for the electrons of one spin with m ≥ 0."""

    spin: int
    #: With the root of the number of states that it stands for.
    coefficients: Complexes


def _removals(ground: DeterminantState, holes: list[_Hole]) -> Iterator[tuple[int, _Removal]]:
    """Each with the number of its hole. The ion's states are made orthonormal in their order."""
    space, spins = ground.space, [0, 1] if ground.space.unpaired else [0]
    same = overlaps(ground.basis, ground.basis)
    for spin in (spin for spin in spins if space.by_spin[spin]):
        density = transition_density(
            space, ground.coefficients, space, ground.coefficients, same, spin
        )
        earlier: list[Complexes] = []
        for number, hole in enumerate(holes):
            c: Complexes = np.zeros(len(space.m), complex)
            c[np.array(space.m) == hole.block.number] = hole.coefficients
            c -= sum((c @ density @ other.conj()) * other for other in earlier)
            norm = (c @ density @ c.conj()).real
            if norm * hole.block.copies > _LEAST_SPIN_SHARE:
                earlier.append(c / np.sqrt(norm))
                copies = hole.block.copies * 2 // len(spins)
                yield number, _Removal(spin, np.sqrt(copies) * earlier[-1])


def _dyson_orbitals(
    ground: DeterminantState, removals: list[_Removal], given: ElectronState
) -> Complexes:
    state, at_rest = cast(DeterminantState, given), ground.boosted(-given.frame.drift)
    arguments = ground.space, ground.coefficients, state.space, state.coefficients
    between = overlaps(at_rest.basis, state.basis)
    densities = {
        spin: transition_density(*arguments, between, spin) for spin in {r.spin for r in removals}
    }
    mixing = np.array([each.coefficients @ densities[each.spin] for each in removals])
    return np.asarray(mixing[:, np.array(state.space.m) >= 0] @ state.basis)


def _outer_system(engine: ManyEngine, ground: DeterminantState, hole: _Hole) -> System:
    """The others' mean charge, and for their exchange a well that binds the outer subshell rightly.

    The well has the shape of the share of the electrons that lie further out.
    """
    system, geometry, block = engine.system, ground.geometry, hole.block
    hartree = (ground.electrons - 1) * engine.hartree(ground.weights)
    potential = system.potential + engine.core_potential + hartree
    inwards = np.argsort(-geometry.distance)
    well = np.empty(len(inwards))
    well[inwards] = np.cumsum(ground.weights[inwards])
    orbital = hole.orbital[None] / np.sqrt(hole.strength)
    weights = geometry.gather(np.abs(orbital[0]) ** 2)
    energy = np.vdot(orbital, geometry.kinetic(orbital, block)).real + weights @ potential
    depth = (energy + hole.threshold) / (weights @ well)
    return system.of_one_electron(potential - depth * well)


def ion_levels(engine: ManyEngine, ground: DeterminantState) -> IonLevels:
    assert ground.energy is not None
    point = Descent(engine).point(ground.basis, engine.functions.contracted(ground.coefficients))
    named = _named_holes(engine, point)
    holes = [hole for own in named.values() for hole in own]
    owners = [level for level, own in enumerate(named.values()) for _ in own]
    removals = sorted(_removals(ground, holes), key=lambda each: each[0])
    channels = [
        Channel(owners[k], holes[k].block.number, ground.energy + holes[k].threshold)
        for k, _ in removals
    ]
    return IonLevels(
        list(named)[: channels[-1].level + 1],
        channels,
        partial(_dyson_orbitals, ground, [removal for _, removal in removals]),
        partial(_outer_system, engine, ground, holes[0]),
    )
