"""The kernels for light along x, against integrals over both angles as they stand."""

import runpy
from itertools import product

import numpy as np
import pytest
from scipy.linalg import block_diag

import tdrnot
from blocks import check_rates, random_blocks
from literal import ETA, Literal, theta
from support import python

PHI = 2 * np.pi * np.arange(64) / 64
DRIFT, FORCE = 0.3 - 0.25j, 0.2 + 0.15j


def wave(odd, m):
    return (np.sin if odd else np.cos)(m * PHI) / np.sqrt(np.pi * (1 if m else 2))


class Mirrored(Literal):
    """Dense matrices on the rows of the even block and of the odd one."""

    def ms(self, odd):
        return range(odd, self.grid.geometry.mmax + 1)

    def cut(self, matrix, m, source):
        return matrix[m * len(self.s) :, source * len(self.s) :]

    def times(self, odd, source, polar, azimuthal):
        """The product with a function of η and the point, and one of φ."""

        def part(m, n):
            factor = 2 * np.pi * np.mean(wave(odd, m) * azimuthal * wave(source, n))
            return factor * self.cut(self.local(m, n, polar), m, n)

        return np.block([[part(m, n) for n in self.ms(source)] for m in self.ms(odd)])

    def with_light(self, odd):
        """h. The momentum along x is the geometry's, which the two gauges test."""
        geometry = self.grid.geometry
        h = block_diag(*(self.cut(self.one_body(m, 0.3, 0.2), m, m) for m in self.ms(odd)))
        rho = self.s * np.sqrt(1 - ETA[:, None] ** 2)
        h += FORCE.imag * self.times(odd, odd, rho, np.cos(PHI))
        block = geometry.blocks([0, 0])[odd]
        return h + geometry.momentum_along(1j * DRIFT.imag, np.eye(len(h), dtype=complex), block).T

    def action(self, state):
        psi, found, top = state.to_wave_function().arrays, [], self.grid.multipoles
        for odd in (0, 1):
            h = self.with_light(odd)
            total = h @ psi[odd] + psi[odd] @ h.T if odd < len(psi) else 0 * h
            for source, k in product(range(len(psi)), range(top + 1)):
                for order in range(odd ^ source, k + 1):
                    shape = np.sqrt(2 * np.pi) * wave(odd ^ source, order)
                    g = self.times(odd, source, theta(k, order)[:, None], shape)
                    lines = len(g) // len(self.s)
                    radial = np.tile(self.elements.coulomb(k, order=order), (lines, lines))
                    total += radial * (g @ psi[source] @ g.T) / (k + 0.5)
            found.append(total)
        return found


def random_case(spin, orbitals, **keys):
    keys = {"distance": 1.7, "edges": [0, 1, 4], "order": 5, "lmax": 3, "multipoles": 4} | keys
    grid = tdrnot.SpheroidalGrid(axial=False, **keys)
    system = tdrnot.diatomic(grid, tdrnot.Absorber(2, 0.7), charges=(1.3, 0.6))
    solver = tdrnot.Solver(system, orbitals=orbitals, spin=spin, threads=len(orbitals))
    return solver, random_blocks(np.random.default_rng(0), grid, spin, solver.counts)


@pytest.mark.parametrize(
    "spin, orbitals, keys",
    [
        ("singlet", (3, 1), {}),
        ("singlet", (3, 1), {"lmax": 6, "mmax": 2, "multipoles": 7, "order": 3}),
        ("singlet", (3, 1), {"lmax": 1, "multipoles": 1, "order": 11, "edges": [0, 4]}),
        ("triplet", (2,), {"lmax": 5, "multipoles": 2, "order": 4}),
    ],
    ids=str,
)
def test_equals_the_projected_tdse(spin, orbitals, keys):
    solver, state = random_case(spin, orbitals, **keys)
    actions = Mirrored(solver.system).action(state)
    size = state.geometry.size
    check_rates(
        solver, state, [np.pad(a, (size - len(a), 0)) for a in actions[: len(state.blocks)]]
    )
    missing = 0
    for odd, action in enumerate(actions):
        outside = np.eye(len(action))
        for block in state.blocks[odd : odd + 1]:
            outside = outside - state.part(block)[0].T @ state.part(block)[0].conj()
        missing += np.linalg.norm(outside @ action @ outside.T) ** 2
    run = solver.propagate(state, None, [0], "truncation")
    assert run.truncation[0] == pytest.approx(np.sqrt(missing))


@pytest.mark.slow
def test_the_command_writes_such_a_solver(tmp_path):
    arguments = ["--geometry", "atom_xz", "--orbitals", "3,1", "--spin", "singlet"]
    answer = python("-m", "codegen", *arguments, cwd=tmp_path)
    assert answer.stdout == "Wrote generated/atom_xz_singlet_3_1\n"
    solver = runpy.run_path(str(tmp_path / "generated/atom_xz_singlet_3_1/__init__.py"))["Solver"]
    solver = solver(tdrnot.atom(tdrnot.SphericalGrid(12, 2, axial=False)))
    along, across = (
        solver.propagate(
            solver.ground_state(), tdrnot.pulses.Kick(0.01, angle=angle).field("length"), [0, 1]
        )
        for angle in (0, np.pi / 2)
    )
    assert across.dipole_x[-1] == pytest.approx(along.dipole[-1], rel=1e-4)
    with pytest.raises(ValueError, match="--geometry atom"):
        type(solver)(tdrnot.atom())
