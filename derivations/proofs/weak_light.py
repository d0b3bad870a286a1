"""A probe's part of the state follows the TDSE to first order, on the states of fixed rank."""

from collections.abc import Iterator

import sympy as sp
from sympy import Expr, Matrix

from .. import matrix_form as m
from .. import probe
from ..model import Model
from . import faults
from .dynamics import summed_over_the_grid
from .framework import GENERAL, ONCE, proof


def _generic(name: str, rows: int, columns: int, exchange: int = 0) -> Matrix:
    matrix = Matrix(rows, columns, lambda a, b: sp.Symbol(f"{name}{a}_{b}"))
    return matrix + exchange * matrix.T if exchange else matrix


@proof("none", faults.PROBE_SOURCE, counts=GENERAL)
def probe_source(model: Model) -> Iterator[Expr]:
    """The source is the derivative of HΨ₀ by the probe's strength, and has Ψ₀'s exchange symmetry.

    It is written out for two orbitals on three points, where H acts on the product space.
    """
    sign, small = model.sector.exchange, sp.Symbol("epsilon")
    orbitals, z, h = _generic("f", 3, 2), _generic("z", 3, 3, 1), _generic("h", 3, 3)
    coefficients = _generic("c", 2, 2, sign)
    values = {probe.Phi0: orbitals, probe.zPhi0: z * orbitals, probe.C0: coefficients}
    values |= {probe.Phi0_T: orbitals.T, probe.zPhi0_T: (z * orbitals).T}
    source = sp.zeros(3)
    for term in sp.expand(probe.source()).as_ordered_terms():
        scalars, factors = term.args_cnc()
        source += sp.Mul(*scalars) * sp.prod((values[factor] for factor in factors), sp.eye(3))
    lit = h + small * probe.E * z
    hamiltonian = sp.kronecker_product(lit, sp.eye(3)) + sp.kronecker_product(sp.eye(3), lit)
    state = (orbitals * coefficients * orbitals.T).reshape(9, 1)
    yield from (hamiltonian * state).diff(small) - source.reshape(9, 1)
    yield from source - sign * source.T


@proof("none", faults.PROBE_FIELDS, faults.FIELD_MIXING, faults.ORBITAL_MIXING, **ONCE)
def probe_projection(model: Model) -> Iterator[Expr]:
    """With the source's term in G, the Φ C Φᵀ form is the projected equation of first order.

    This holds for either spin, any N_o of both states, and any overlap.
    """
    equations, fields = m.derive(), m.G + probe.fields()

    def driven(expression: Expr) -> Expr:
        return expression.subs(m.V, m.Phi_dagger * fields)

    velocity = m.hPhi + fields * equations.field_mixing + m.Phi * driven(equations.orbital_mixing)
    yield summed_over_the_grid(m.Phi_dagger * velocity)
    rate = (velocity * m.C + m.Phi * driven(equations.coefficient_rate)) * m.Phi_T
    action = m.hPhi * m.C * m.Phi_T + m.Phi * m.C * m.hPhi_T + m.vPsi + probe.source()
    yield summed_over_the_grid((rate - action) * m.Phi_conj)
