"""The steps of the derivation that the negative controls corrupt."""

from functools import partial
from math import prod

from sympy import Expr

from .. import (
    angular,
    blocks,
    determinants,
    frozen_core,
    matrix_form,
    mirror,
    motion,
    outflow,
    pairing,
    paper,
    probe,
    shared_orbitals,
    spheroidal,
    spin,
    stationary,
    symbols,
    truncation,
)
from .framework import Mutation


def _in_interaction(action: Expr, factor: int) -> Expr:
    return action.subs(matrix_form.vPsi, factor * matrix_form.vPsi)


def _in_overlap(expression: Expr, power: int) -> Expr:
    """A fault that orthonormal orbitals would hide."""
    return expression.subs(matrix_form.V, matrix_form.S**power * matrix_form.V)


def _in_first_index(gamma: Expr, factor: int) -> Expr:
    return gamma * (1 + (factor - 1) * symbols.i)


def _in_mate(index: Expr, factor: int) -> Expr:
    """An orbital is paired with a neighbour of its partner."""
    return index + (1 if factor > 0 or index == 0 else -1)


def _from_eight_on(order: Expr, value: Expr, factor: int) -> Expr:
    """A fault that no check of explicit low orders can see."""
    return value * (1 + factor * prod(order - low for low in range(8)))


def _in_later_places(sign: Expr, factor: int) -> Expr:
    """A fault that does not cancel between a bra and a ket, or between two electrons."""
    return sign * factor**determinants.before


_AT_HIGH_L, _AT_HIGH_M = partial(_from_eight_on, angular.l), partial(_from_eight_on, angular.m)

ACTION = Mutation(motion, "_action")
MEAN_FIELD = Mutation(motion, "_mean_field")
COUPLING = Mutation(motion, "_coupling")
REMAINDER = Mutation(motion, "_remainder")
ALPHA = Mutation(motion, "_diagonal_rates", 0)
OCCUPATION_RATE = Mutation(motion, "_diagonal_rates", 1)
PHASE_RATE = Mutation(motion, "_diagonal_rates", 2)

PAIRING = Mutation(pairing, "renormalized_2dm")
LOPSIDED_PAIRING = Mutation(pairing, "renormalized_2dm", change=_in_first_index)
COEFFICIENT = Mutation(pairing, "state_coefficient")
WEIGHT = Mutation(spin, "sector", "weight")
EXCHANGE = Mutation(spin, "sector", "exchange")
MATE = Mutation(spin.Sector, "mate", change=_in_mate)
ADJOINT = Mutation(symbols.W, "_eval_conjugate")

MATRIX_INTERACTION = Mutation(matrix_form, "ACTION", change=_in_interaction)
OVERLAP = Mutation(matrix_form, "contract", change=_in_overlap)
FIELD_MIXING = Mutation(matrix_form, "derive", "field_mixing")
ORBITAL_MIXING = Mutation(matrix_form, "derive", "orbital_mixing")
TRUNCATION_WEIGHTS = tuple(Mutation(truncation, "weights", part) for part in range(3))

ORBITAL_ENERGY = Mutation(stationary, "orbital_energy")
NEWTON_RESIDUAL = Mutation(stationary, "newton_scheme", "residual_summand")
NEWTON_JACOBIAN = Mutation(stationary, "newton_scheme", "jacobian_summand")

COPIES = Mutation(blocks, "copies")
BLOCK_COUPLING = Mutation(blocks, "coupling")
COSINE = Mutation(angular, "cosine")
SECTORAL = Mutation(angular, "sectoral")
MOMENTUM = tuple(Mutation(angular, "momentum", part) for part in range(2))
MULTIPOLE = Mutation(angular, "multipole")

ION_SOURCE = Mutation(outflow, "source")
FLUX = Mutation(outflow, "flux")
VOLKOV = Mutation(outflow, "volkov_rate")
PROBE_SOURCE = Mutation(probe, "source")
PROBE_FIELDS = Mutation(probe, "fields")
METRIC = Mutation(spheroidal, "metric")
RADIAL_WEIGHT = Mutation(spheroidal, "radial_weight")
BARRIER = Mutation(spheroidal, "barrier")
NUCLEI = Mutation(spheroidal, "nuclei")
POSITION = Mutation(spheroidal, "position")
SLOPES = Mutation(spheroidal, "slopes", 0), Mutation(spheroidal, "slopes", 1)
POSITION_ACROSS = Mutation(spheroidal, "position_across")
SLOPES_ACROSS = tuple(Mutation(spheroidal, "slopes_across", part) for part in range(3))
SINE = tuple(Mutation(angular, "sine", part) for part in range(2))
AZIMUTHAL = Mutation(mirror, "azimuthal")
SIDEWAYS = Mutation(mirror, "sideways")
PRODUCT_BLOCK = Mutation(mirror, "block_of_product")
MIRROR_INTERACTION = Mutation(mirror, "interaction")
POISSON_SOURCE = Mutation(spheroidal, "poisson_source")

HIGH_POSITION = (
    Mutation(angular, "cosine", change=_AT_HIGH_L),
    Mutation(angular, "sectoral", change=_AT_HIGH_M),
)
HIGH_MOMENTUM = tuple(Mutation(angular, "momentum", part, _AT_HIGH_L) for part in range(2))
HIGH_SINE = tuple(Mutation(angular, "sine", part, _AT_HIGH_L) for part in range(2))
HIGH_MULTIPOLE = Mutation(angular, "multipole", change=_AT_HIGH_L)
HIGH_BARRIER = Mutation(spheroidal, "barrier", change=_AT_HIGH_M)
HIGH_SLOPE_ACROSS = Mutation(spheroidal, "slopes_across", 2, _AT_HIGH_M)

REMOVAL = Mutation(determinants, "removal_sign", change=_in_later_places)
MANY_2DM = Mutation(determinants, "renormalized_2dm")
MANY_DENSITY = Mutation(determinants, "one_body_density")
PAIR_DENSITY = Mutation(determinants, "pair_density")
DOUBLET_AMPLITUDE = Mutation(determinants, "doublet_amplitude", change=lambda xi, by: xi + by)
DOUBLET_2DM = Mutation(determinants, "doublet_2dm")
PAPER_COUPLING = Mutation(paper.Paper, "b")
TRIPLET_WEIGHT = Mutation(shared_orbitals, "triplet_weight")
SUMMED_DENSITY = Mutation(shared_orbitals, "summed_pair_density")
DENSITY_TERM = Mutation(shared_orbitals, "density_term", "factor")
FIELD_TERM = Mutation(shared_orbitals, "field_term", "factor")
PAIR_HAMILTONIAN = (
    REMOVAL,
    TRIPLET_WEIGHT,
    Mutation(shared_orbitals, "share_of_pair"),
    Mutation(shared_orbitals, "coupled_amplitude", change=lambda value, by: value + by),
    Mutation(shared_orbitals, "singlet_element"),
    Mutation(shared_orbitals, "triplet_element"),
)
ORBITAL_MOTION = SUMMED_DENSITY, DENSITY_TERM, FIELD_TERM
AZIMUTHAL_ORDER = Mutation(shared_orbitals, "azimuthal_order")
CORE_DIRECT = Mutation(frozen_core, "direct")
CORE_EXCHANGE = Mutation(frozen_core, "exchange")
SHELL_EXCHANGE = Mutation(frozen_core, "shell_exchange")
