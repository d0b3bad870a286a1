"""The operators of an atom. A row is u_l(r) for l = 0 ... lmax."""

from typing import cast

import numpy as np

from ...model.basis import Block
from ...model.geometry import OneBodyDensity, OnGrid
from ...support.checks import Complexes, Reals
from ..partial_waves import gaunt
from ..partial_waves.geometry import AxialGeometry
from . import one_electron
from .grid import SphericalGrid
from .sampling import AtomSampling


class AtomGeometry(AxialGeometry):
    grid: SphericalGrid
    coordinate_name = "r"

    def __init__(self, grid: SphericalGrid) -> None:
        super().__init__(grid, grid.elements)
        self.sampling = AtomSampling(self, grid)

    def from_plane(self, rho: Reals, z: Reals) -> tuple[Reals, Reals]:
        return np.arctan2(rho, z), np.hypot(rho, z)

    def partial_waves(self, function: Complexes, radii: Reals) -> Complexes:
        values = self.elements.interpolate(function.reshape(-1, self.shape[1]), radii)
        return np.asarray(values / radii)

    def multipole(self, waves: Complexes, k: int, m: int, source: int) -> Complexes:
        angular = gaunt.multipole(self.grid.lmax, k, m, source)
        return gaunt.mixed(angular[abs(m) :, abs(source) :], waves)

    def radial_states(self, potential: Reals, l: int, count: int) -> tuple[Reals, Reals]:
        """The lowest energies and functions of one electron with this l."""
        return one_electron.radial_states(self.elements, potential, l, count)

    def kinetic(self, rows: Complexes, block: Block) -> Complexes:
        u = self.waves(rows, block)
        l = np.arange(block.number, self.shape[0])[:, None]
        radial = self.elements.apply(self.elements.stiffness, u)
        barrier = l * (l + 1) / self.coordinate**2 * u
        return np.asarray((radial + barrier).reshape(rows.shape) / 2)

    def position(self, rows: Complexes, block: Block) -> Complexes:
        turned = gaunt.mixed(gaunt.cosine(self.grid.lmax, block.number), self.waves(rows, block))
        return (turned * self.coordinate).reshape(rows.shape)

    def mean_position(self, state: OneBodyDensity) -> float:
        """cos θ joins only neighbouring l, so it needs no whole product."""
        total = 0.0
        for block in state.blocks:
            rows = state.short_rows(block)
            u = rows.reshape(len(rows), -1, self.shape[1])
            steps = gaunt.cosine(self.grid.lmax, block.number).diagonal(1)[: u.shape[1] - 1]
            total += 2 * np.vecdot(u[:, :-1], u[:, 1:] * self.coordinate).real.sum(axis=0) @ steps
        return float(total)

    def momentum(self, rows: Complexes, block: Block) -> Complexes:
        u, where = self.waves(rows, block), (self.grid.lmax, block.number)
        slope = gaunt.mixed(gaunt.cosine(*where), self.elements.apply(self.elements.derivative, u))
        barrier = gaunt.mixed(gaunt.barrier(*where), u / self.coordinate)
        return -1j * (slope + barrier).reshape(rows.shape)

    def position_across(self, rows: Complexes, block: Block, target: Block) -> Complexes:
        sine = gaunt.sine(self.grid.lmax, target.number, block.number)
        return (gaunt.mixed(sine, self.waves(rows, block)) * self.coordinate).reshape(len(rows), -1)

    def momentum_across(self, rows: Complexes, block: Block, target: Block) -> Complexes:
        u, where = self.waves(rows, block), (self.grid.lmax, target.number, block.number)
        slope = gaunt.mixed(gaunt.sine(*where), self.elements.apply(self.elements.derivative, u))
        barrier = gaunt.mixed(gaunt.barrier_across(*where), u / self.coordinate)
        return -1j * (slope + barrier).reshape(len(rows), -1)

    def current_across(self, rows: Complexes, block: Block, upper: Complexes) -> Reals:
        sine = gaunt.sine(self.grid.lmax, block.number + 1, block.number)
        moved = gaunt.mixed(sine, self.waves(rows, block))
        return np.asarray(
            (upper.reshape(moved.shape).conj() * moved).real.sum(axis=(0, 1)) / self.widths
        )

    def boost(self, rows: Complexes, block: Block, momentum: complex) -> Complexes:
        moved = gaunt.boosted(
            self.waves(rows, block), block.number, momentum.real * self.coordinate
        )
        return moved.reshape(rows.shape)

    def current(self, rows: Complexes, block: Block, drift: complex) -> Reals:
        """The outward current through the sphere of each radius."""
        u = self.waves(rows, block)
        moved = -1j * self.elements.apply(self.elements.derivative, u)
        moved += drift * gaunt.mixed(gaunt.cosine(self.grid.lmax, block.number), u)
        return np.asarray((u.conj() * moved).real.sum(axis=(0, 1)) / self.widths)


def atom_geometry(holder: OnGrid) -> AtomGeometry:
    return cast(AtomGeometry, holder.grid.geometry)
