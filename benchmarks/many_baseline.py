"""What a skilled user would write with NumPy and SciPy for an atom's many electrons."""

from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import tdrnot
from tdrnot.determinants.space import DOWN, UP_HALF, ActiveSpace, Bits, Indices, bit, joined
from tdrnot.geometries.partial_waves import gaunt
from tdrnot.support.checks import Complexes

from .atom_baseline import NumpyAtom, real_times


def _exchanged(determinants: Bits) -> Bits:
    return (determinants & UP_HALF) << DOWN | determinants >> DOWN


def _index(determinants: Bits, wanted: Bits) -> Indices:
    order = np.argsort(determinants)
    return order[np.searchsorted(determinants[order], wanted)]


def _symmetric_combinations(space: ActiveSpace) -> Any:
    """Orthonormal columns that are even in the mirror, and in the exchange of the spins."""
    determinants = space.determinants()
    images, signs = space.mirrored(determinants)
    sets = [determinants, _exchanged(determinants), images, _exchanged(images)]
    members = np.array([_index(determinants, each) for each in sets])
    firsts = np.flatnonzero(members[0] == members.min(axis=0))
    values = np.array([1 + 0 * signs, 1 + 0 * signs, signs, signs])[:, firsts]
    places = members[:, firsts].ravel(), np.tile(np.arange(len(firsts)), 4)
    matrix = sparse.csc_array((values.ravel() * 1.0, places))
    lengths = np.sqrt((matrix * matrix).sum(axis=0))
    return matrix[:, lengths > 0] / lengths[lengths > 0]


class Channel(NamedTuple):
    """The pairs with one total m and two spins."""

    gather: Any
    scatter: Any
    #: Where the elements (p, r, q, s) lie in a flat array of four indices.
    direct: Indices
    #: For equal spins, those with q and s exchanged.
    exchange: Indices | None


def _channel(space: ActiveSpace, combined: Any, total: int, is_mixed: bool) -> Channel | None:
    m, size, (up, down) = space.m, len(space.m), space.by_spin
    every = product(range(size), repeat=2) if is_mixed else combinations(range(size), 2)
    pairs = np.array([(p, r) for p, r in every if m[p] + m[r] == total])
    left = (up - 1, down - 1) if is_mixed else (up - 2, down)
    columns = joined(space.strings(left[0]), space.strings(left[1]), -total)
    if not (len(pairs) and len(columns)):
        return None
    images = [columns, _exchanged(columns)] if is_mixed else [columns]
    if not total:
        images += [space.mirrored(each)[0] for each in images]
    copies = len(images) / (np.array(images) == columns).sum(axis=0)
    copies *= (2 if total else 1) * (1 if is_mixed else 2)
    is_kept = columns == np.min(images, axis=0)
    columns, copies = columns[is_kept], copies[is_kept]

    first, second = bit(pairs[:, 0]), bit(pairs[:, 1]) << DOWN * np.uint64(is_mixed)
    row, column = np.nonzero((first | second)[:, None] & columns == 0)
    first, second, one = first[row], second[row], np.uint64(1)
    whole = columns[column] | first | second
    passed = np.bitwise_count(whole & first - one) + np.bitwise_count(
        columns[column] & second - one
    )
    places = row * len(columns) + column, _index(space.determinants(), whole)
    values = (-1.0) ** passed * np.sqrt(copies[column])
    removal = sparse.csr_array((values, places), (len(pairs) * len(columns), space.size))
    gather = sparse.csr_array(removal @ combined, dtype=complex)
    flat, swapped = pairs @ [size, 1], pairs @ [1, size]
    exchange = None if is_mixed else flat[:, None] * size**2 + swapped
    return Channel(gather, sparse.csr_array(gather.T), flat[:, None] * size**2 + flat, exchange)


class Order(NamedTuple):
    """The pair densities a ≤ d with one azimuthal order."""

    bras: Indices
    kets: Indices
    project: Any
    coulomb: Any
    expand: Any
    #: From the elements (p, r, q, s) to a matrix between the densities and then their conjugates.
    places: Indices
    targets: Indices


class NumpyMany:
    """One evaluation in the length gauge and in double precision.

    It uses the exchange of the spins and the mirror of m. Each product with X is one BLAS call for
    a total m, and X is gathered and scattered by sparse matrices, which beat indexing. The orbitals
    are treated as in `NumpyAtom`, and a core's field and projector are dense.
    """

    def __init__(self, solver: tdrnot.Solver) -> None:
        engine: Any = solver.engine
        self.space, grid = engine.space, engine.grid
        self.atom = NumpyAtom(solver.system, self.space.counts)
        self.combined = _symmetric_combinations(self.space)
        cases = product(range(2 * len(self.space.counts) - 1), (True, False))
        found = (_channel(self.space, self.combined, *case) for case in cases)
        self.channels = [channel for channel in found if channel]
        self.orders = [self._order(grid, mu) for mu in range(2 * len(self.space.counts) - 1)]
        core, self.reach = engine.core, engine.core.reach
        self.atom.local += core.direct(grid.r)
        self.exchange = np.array(list(map(core.exchange_with, range(grid.lmax + 1)))) + 0j
        self.core = [each[:, : self.reach] + 0j for each in core.functions]

    def _order(self, grid: Any, mu: int) -> Order:
        m, row = np.array(self.space.m), self.space.row
        p, r, q, s = np.indices((len(m),) * 4).reshape(4, -1)
        places = np.flatnonzero((m[p] + m[r] == m[q] + m[s]) & (np.abs(m[p] - m[q]) == mu))
        p, r, q, s = (row[each[places]] for each in (p, r, q, s))
        pairs = np.unique(np.sort([p, q], axis=0), axis=1)
        number = np.zeros((row.max() + 1,) * 2, int)
        number[pairs[1], pairs[0]] = pairs.shape[1] + np.arange(pairs.shape[1])
        number[pairs[0], pairs[1]] = np.arange(pairs.shape[1])
        x, weights = np.polynomial.legendre.leggauss(grid.lmax + grid.multipoles // 2 + 1)
        terms = range(mu, grid.multipoles + 1)
        waves = np.array([gaunt.harmonics(k, mu, x)[-1] for k in terms])
        coulomb = np.array([grid.elements.coulomb(k) / (k + 0.5) for k in terms])
        targets = number[p, q] * 2 * pairs.shape[1] + number[r, s]
        return Order(pairs[0], pairs[1], waves * weights, coulomb, waves.T.copy(), places, targets)

    def vector(self, state: Any) -> Complexes:
        """A state's coefficients, as this class holds them."""
        return np.asarray(self.combined.T @ state.coefficients)

    def _on_determinants(self, c: Complexes, elements: Complexes) -> tuple[Complexes, Complexes]:
        """H c, and Γ as a flat array."""
        moved, gamma = np.zeros_like(c), np.zeros_like(elements)
        same_spin = np.zeros_like(gamma)
        for gather, scatter, direct, exchange in self.channels:
            x = (gather @ c).reshape(len(direct), -1)
            matrix, products = elements[direct], x.conj() @ x.T
            if exchange is None:
                gamma[direct] = products
            else:
                matrix -= elements[exchange]
                same_spin[direct], same_spin[exchange] = products, -products
            moved += scatter @ (matrix @ x).ravel()
        whole = (gamma + same_spin).reshape((len(self.space.m),) * 4)
        return moved, (whole + whole.transpose(1, 0, 3, 2)).ravel()

    def _one_body(self, u: Complexes, force: float) -> Complexes:
        atom = self.atom
        moved = (u.reshape(-1, len(atom.r)) @ atom.kinetic).reshape(u.shape)
        moved += atom.local * u + real_times(atom.cosine, u) * (force * atom.r)
        inner = u[..., : self.reach].transpose(1, 0, 2) @ self.exchange
        moved[..., : self.reach] += inner.transpose(1, 0, 2)
        return moved

    def __call__(self, rows: Complexes, c: Complexes, force: float) -> tuple[Complexes, Complexes]:
        """i∂ₜΦ and H c."""
        atom, space = self.atom, self.space
        u, size, pairs = rows.reshape(atom.shape), len(space.m), space.electrons - 1
        moved, bras = self._one_body(u, force).reshape(rows.shape), rows.conj()
        h = space.signed(bras @ moved.T, space) / pairs
        elements = (np.kron(h, np.eye(size)) + np.kron(np.eye(size), h)).ravel()

        values, potentials = real_times(atom.to_angles, u), []
        conjugates = values.conj()
        for order in self.orders:
            moments = real_times(order.project, conjugates[order.bras] * values[order.kets])
            solved = real_times(order.coulomb, moments.transpose(1, 2, 0).copy())
            flat = solved.reshape(-1, len(moments)).T
            potentials.append(np.vstack([flat, flat.conj()]))
            half = moments.reshape(len(moments), -1) @ potentials[-1].T
            integrals = np.vstack([half, np.roll(half, len(half), axis=1).conj()])
            elements[order.places] += integrals.ravel()[order.targets]

        pushed, gamma = self._on_determinants(c, elements)

        fields = np.zeros_like(values)
        for order, potential in zip(self.orders, potentials, strict=True):
            count, mixing = len(order.bras), np.zeros(len(potential) ** 2, complex)
            np.add.at(mixing, order.targets, gamma[order.places])
            mixed = mixing.reshape(2 * count, -1)[:count] @ potential
            w = real_times(order.expand, mixed.reshape(count, order.expand.shape[1], -1))
            for a, d, own in zip(order.bras, order.kets, w, strict=True):
                fields[a] += own * values[d]
                if a != d:
                    fields[d] += own.conj() * values[a]

        to_rows = np.eye(len(rows))[space.row]
        signed = np.einsum("prqr->pq", gamma.reshape((size,) * 4)) / pairs
        density = to_rows.T @ signed @ to_rows
        moved += np.linalg.inv(density) @ real_times(atom.from_angles, fields).reshape(rows.shape)
        inverse = np.linalg.inv(atom.together * (bras @ rows.T))
        moved -= (inverse @ (atom.together * (bras @ moved.T))).T @ rows
        waves = moved.reshape(atom.shape)[..., : self.reach]
        for l, functions in enumerate(self.core):
            waves[:, l] -= waves[:, l] @ functions.T @ functions
        return moved, pushed
