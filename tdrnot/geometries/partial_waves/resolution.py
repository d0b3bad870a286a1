"""Notice when a basis is too small for its state or its field."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...model.basis_checks import BasisChecks, PhotoelectronCheck
from ...model.electrons import ElectronState
from ...model.quiver import Quiver
from ...model.system import System
from ...support.checks import Complexes, Reals
from ...support.notices import Code, Hazard, Hazards
from .geometry import axial_geometry
from .grid import PartialWaveGrid, grid_3d

ANGULAR_SHARE, _RADIAL_SHARE = 0.02, 0.002
#: Errors are compared with the probability beyond this radius, where freed electrons are.
_OUTSIDE = 6.0
#: The least lmax for harmonics, over U_p/ω. docs/atoms.md gives the errors that they leave.
_HARMONIC_LMAX = {"length": 4, "velocity": 3}
#: For harmonics, the most that the quiver momentum times the points' mean distance may be.
_HARMONIC_PHASE = 0.8
#: The share of a stationary state that may lie beyond the multipole radius.
_BEYOND_MULTIPOLES = 1e-4

#: Gives a state's rows as [j, l, r], for each m.
PartialWaves = Callable[[ElectronState], list[Complexes]]
AtRest = Callable[[System, ElectronState], Hazards]


def _harmonic_hazards(grid: PartialWaveGrid, quiver: Quiver) -> Hazards:
    """The highest l and the widest element can hold little, and still reflect a few electrons."""
    edges = np.array(grid.edges)
    visited = edges[:-1] <= 2 * quiver.radius
    widest = float(np.diff(edges)[visited].max())
    allowed = _HARMONIC_PHASE * (grid.order - 1) / max(quiver.momentum, 1e-9)
    return {
        Code.HARMONIC_LMAX: Hazard(
            round(_HARMONIC_LMAX[quiver.gauge] * quiver.photons, 0),
            grid.lmax,
            "the harmonics need lmax = {value:g} or more in this field and gauge, not "
            f"{grid.lmax}. Raise lmax until the spectrum of the acceleration settles.",
        ),
        Code.HARMONIC_ELEMENTS: Hazard(
            widest,
            allowed,
            "elements {value:.3g} bohr wide reflect the fastest electrons of this field, which "
            f"gives a false plateau of harmonics. Set width below {allowed:.3g}, or raise order.",
        ),
    }


def _in_field(system: System, quiver: Quiver, harmonics: bool) -> Hazards:
    grid = grid_3d(system)
    found = _harmonic_hazards(grid, quiver) if harmonics else {}
    if not grid.lmax and quiver.fastest:
        text = "a photon changes l by one, so with lmax = 0 the light does nothing. Raise lmax."
        found[Code.LMAX] = Hazard(1.0, 0.0, text)
    return found


def _weights_at_highest_l(waves_of: PartialWaves, state: ElectronState) -> Reals:
    weights = np.zeros(len(state.geometry.coordinate))
    if grid_3d(state).lmax:
        for waves in waves_of(state):
            weights += (np.abs(waves[:, -1]) ** 2).sum(axis=0)
    return weights


def _of_photoelectrons(system: System, share: float) -> Hazards:
    """What the highest l turns back spreads over all the others, so the limit falls with lmax."""
    lmax = grid_3d(system).lmax
    hazard = Hazard(
        share,
        ANGULAR_SHARE / max(lmax / 5, 1),
        f"lmax = {lmax} is too low for the photoelectrons: {{value:.1%}} of them had the highest "
        "l, so their directions and energies are wrong. Raise lmax.",
    )
    return {Code.LMAX: hazard}


def outside(state: ElectronState, least: float) -> float:
    """The probability that errors are compared with."""
    return float(state.weights[state.geometry.distance > _OUTSIDE].sum() + max(least, 1e-300))


def under_way(waves_of: PartialWaves, state: ElectronState, least: float) -> Hazards:
    grid = grid_3d(state)
    lmax, elements = grid.lmax, grid.elements
    highest, rough = 0.0, np.zeros(elements.count)
    for waves in waves_of(state):
        highest += np.linalg.norm(waves[:, -1]) ** 2
        rough += elements.unresolved(waves)
    scale = outside(state, least)
    where = elements.edges[rough.argmax() + 1]
    return {
        Code.LMAX: Hazard(
            float(highest / scale) if lmax else 0.0,
            ANGULAR_SHARE,
            f"lmax = {lmax} is too low: the highest l held {{value:.2g}} times the probability "
            "outside the atom. Raise lmax; `tdrnot converge` does that.",
        ),
        Code.RADIAL_ELEMENTS: Hazard(
            float(rough.sum() / scale),
            _RADIAL_SHARE,
            f"the radial elements are too few, most of all below r = {where:g}: their finest "
            "polynomials held {value:.2g} times the probability outside the atom. Lower width, or "
            "raise order.",
        ),
    }


def _multipole_radius_hazards(system: System, state: ElectronState) -> Hazards:
    radius = grid_3d(system).multipole_radius
    if radius is None:
        return {}
    geometry = state.geometry
    tails = np.cumsum(state.weights[::-1])[::-1] / state.weights.sum()
    enough = geometry.coordinate[tails > _BEYOND_MULTIPOLES].max()
    hazard = Hazard(
        float(tails[geometry.coordinate > radius].max(initial=0)),
        _BEYOND_MULTIPOLES,
        f"{{value:.1g}} of the state lies beyond multipole_radius = {radius:g}, where a run leaves "
        f"out its correlation. Raise that to {math.ceil(enough)}, or leave it out.",
    )
    return {Code.MULTIPOLE_RADIUS: hazard}


def _at_rest(own: AtRest, system: System, state: ElectronState) -> Hazards:
    return own(system, state) | _multipole_radius_hazards(system, state)


def _axial_waves(state: ElectronState) -> list[Complexes]:
    return [axial_geometry(state).waves(state.rows(block), block) for block in state.blocks]


def basis_checks(at_rest: AtRest, waves_of: PartialWaves = _axial_waves) -> BasisChecks:
    photoelectrons = PhotoelectronCheck(
        partial(_weights_at_highest_l, waves_of), _of_photoelectrons
    )
    return BasisChecks(
        partial(_at_rest, at_rest), _in_field, partial(under_way, waves_of), photoelectrons
    )
