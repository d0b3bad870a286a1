"""The equations of any number of electrons as literal sums, with no symmetry and no table."""

from itertools import combinations, permutations, product

import numpy as np
from scipy.linalg import toeplitz

import tdrnot
from support import dense_h, random_complex
from tdrnot.geometries.partial_waves import gaunt


def random_state(random, solver):
    """Its orbitals are complex noise. Its coefficients have only the spin and the mirror's sign."""
    engine, size = solver.engine, solver.system.geometry.size
    rows = np.zeros((sum(solver.counts), size), complex)
    for block in engine.blocks:
        own = rows[block.rows, block.columns]
        own[:] = random_complex(random, *own.shape)
    coefficients = random_complex(random, engine.functions.size)
    return engine.state(rows, coefficients / np.linalg.norm(coefficients))


def filled_orbitals(state):
    """Each determinant as (orbital, spin), in the order of its creation operators."""
    return [
        [(bit % 32, bit // 32) for bit in range(64) if int(bits) >> bit & 1]
        for bits in state.space.determinants()
    ]


def removal(state):
    """⟨K|a_s a_q|I⟩ as lists of K with the two spins, q, s, I and the sign."""
    rests, entries = {}, []
    for index, filled in enumerate(filled_orbitals(state)):
        for first, second in permutations(range(len(filled)), 2):
            (q, q_spin), (s, s_spin) = filled[first], filled[second]
            rest = tuple(each for k, each in enumerate(filled) if k not in (first, second))
            sign = (-1) ** (first + second - (second > first))
            entries.append(
                (rests.setdefault((rest, q_spin, s_spin), len(rests)), q, s, index, sign)
            )
    return np.array(entries).T


def on_determinants(state, h, v):
    """H c and Γ[p, r, q, s], for v[p, r, q, s] = ⟨p r|v|q s⟩."""
    rest, q, s, index, sign = removal(state)
    x = np.zeros((rest.max() + 1, len(h), len(h)), complex)
    x[rest, q, s] = sign * state.coefficients[index]
    whole = v / 2 + np.einsum("pq,rs->prqs", h, np.eye(len(h))) / (state.electrons - 1)
    moved = np.zeros_like(state.coefficients)
    np.add.at(moved, index, sign * np.einsum("prqs,kqs->kpr", whole, x)[rest, q, s])
    return moved, np.einsum("kpr,kqs->prqs", x.conj(), x)


def line_operators(system, state, drift, force):
    """The orbitals, h on them, and W_rs φ_q as [r, s, q]."""
    phi = state.basis
    w = (phi.conj()[:, None] * phi) @ toeplitz(system.interaction)
    return phi, phi @ dense_h(system, drift, force).T, w[:, :, None] * phi


def _multipole(lmax, k, m, source):
    """Without the phases of Condon and Shortley."""
    return (-1) ** (max(m, 0) + max(source, 0)) * gaunt.multipole(lmax, k, m, source)


def _potential_on(grid, bra, ket, function, m, top, first_point=None):
    """W of two functions on a third, whose m are listed, as the multipoles' sum gives it."""
    found = np.zeros_like(function)
    if abs(target := m[2] + m[1] - m[0]) > grid.lmax:
        return found
    for k in range(top + 1):
        near = np.arange(grid.points) < (first_point if k and first_point else grid.points)
        moments = (bra.conj() * (_multipole(grid.lmax, k, m[1], m[0]).T @ ket)).sum(axis=0)
        potential = near * (grid.elements.coulomb(k) @ (near * moments))
        found += potential * (_multipole(grid.lmax, k, target, m[2]) @ function)
    return found


def core_orbitals(solver):
    """Each with its m."""
    found, core = [], solver.engine.core
    for l, functions in enumerate(core.functions if core else []):
        for radial, m in product(functions, range(-l, l + 1)):
            found.append((m, np.outer(np.arange(solver.system.grid.lmax + 1) == l, radial) + 0j))
    return found


def atom_operators(solver, state, drift, force, first_point=None):
    """The same in an atom, for orbitals with a signed m. A core adds to h."""
    system, m = solver.system, state.space.m
    grid, geometry = system.grid, system.geometry
    phi = state.basis[state.space.row].reshape(len(m), *geometry.shape)
    moved = (system.potential - 1j * system.absorption) * phi
    for p, own in enumerate(m):
        block, rows = state.blocks[abs(own)], phi[p, abs(own) :].reshape(1, -1)
        light = drift * geometry.momentum(rows, block) + force * geometry.position(rows, block)
        moved[p, abs(own) :] += (geometry.kinetic(rows, block) + light).reshape(-1, grid.points)
        for core_m, c in core_orbitals(solver):
            moved[p] += 2 * _potential_on(grid, c, c, phi[p], (core_m, core_m, own), 2 * grid.lmax)
            moved[p] -= _potential_on(grid, c, phi[p], c, (core_m, own, core_m), 2 * grid.lmax)
    pushed = np.zeros((len(m),) * 3 + geometry.shape, complex)
    for r, s, q in np.ndindex(pushed.shape[:3]):
        orders = m[r], m[s], m[q]
        pushed[r, s, q] = _potential_on(grid, *phi[[r, s, q]], orders, grid.multipoles, first_point)
    return phi.reshape(len(m), -1), moved.reshape(len(m), -1), pushed.reshape(*pushed.shape[:3], -1)


def motion(solver, state, drift, force, first_point=None):
    """i∂ₜφ of each spatial orbital, and H c."""
    if isinstance(solver.system.grid, tdrnot.Grid):
        (phi, moved, pushed), core = line_operators(solver.system, state, drift, force), []
    else:
        phi, moved, pushed = atom_operators(solver, state, drift, force, first_point)
        core = core_orbitals(solver)
    m = np.array(state.space.m)
    same, sums = np.equal.outer(m, m), np.add.outer(m, m)
    v = np.einsum("px,rsqx->prqs", phi.conj(), pushed) * np.equal.outer(sums, sums)
    rate, gamma = on_determinants(state, same * (phi.conj() @ moved.T), v)
    density = np.einsum("prqr->pq", gamma) / (state.electrons - 1)
    moved = moved + np.linalg.solve(density, np.einsum("jrqs,rsqx->jx", gamma, pushed))
    moved -= (same * (moved @ phi.conj().T)) @ phi
    for core_m, c in core:
        moved -= np.outer((m == core_m) * (moved @ c.ravel()), c.ravel())
    return moved, rate


def squared_spin(state):
    """⟨S²⟩ = S_z (S_z + 1) + ‖S₊Ψ‖²."""
    raised = {}
    for filled, c in zip(filled_orbitals(state), state.coefficients, strict=True):
        for place, (orbital, spin) in enumerate(filled):
            if spin and (orbital, 0) not in filled:
                new = [each[::-1] for each in (*filled[:place], (orbital, 0), *filled[place + 1 :])]
                sign = (-1) ** sum(a > b for a, b in combinations(new, 2))
                raised[frozenset(new)] = raised.get(frozenset(new), 0) + sign * c
    projection = state.space.unpaired / 2
    return projection * (projection + 1) + sum(abs(c) ** 2 for c in raised.values())
