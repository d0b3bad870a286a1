"""Notice when a basis is too small for its state or its field."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...model.electrons import ElectronState
from ...model.room import Swing
from ...support.checks import Complexes
from ...support.notices import Code, Hazard, Hazards
from .radial import Elements

ANGULAR_SHARE, _RADIAL_SHARE = 0.02, 0.002
#: Errors are compared with the probability beyond this radius, where freed electrons are.
_OUTSIDE = 6.0
#: The least lmax for harmonics, over U_p/ω. docs/atoms.md says how these were measured.
_HARMONIC_LMAX = {"length": 4, "velocity": 3}
#: For harmonics, the most that the quiver momentum times the points' mean distance may be.
_HARMONIC_PHASE = 0.8


def harmonic_hazards(grid: Any, swing: Swing) -> Hazards:
    """The highest l and the widest element can hold little, and still reflect a few electrons."""
    edges = np.array(grid.edges)
    visited = edges[:-1] <= 2 * swing.radius
    widest = float(np.diff(edges)[visited].max())
    allowed = _HARMONIC_PHASE * (grid.order - 1) / max(swing.momentum, 1e-9)
    return {
        Code.HARMONIC_LMAX: Hazard(
            round(_HARMONIC_LMAX[swing.gauge] * swing.photons, 0),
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


def collected_hazard(lmax: int, share: float) -> Hazard:
    """What the highest l turns back spreads over all the others, so the limit falls with lmax."""
    return Hazard(
        share,
        ANGULAR_SHARE / max(lmax / 5, 1),
        f"lmax = {lmax} is too low for the photoelectrons: {{value:.1%}} of them had the highest "
        "l, so their directions and energies are wrong. Raise lmax.",
    )


def outside(elements: Elements, state: ElectronState, least: float) -> float:
    """The probability that errors are compared with."""
    return float(state.weights[elements.r > _OUTSIDE].sum() + max(least, 1e-300))


def state_hazards(
    elements: Elements, state: ElectronState, least: float, parts: Iterable[Complexes]
) -> Hazards:
    """``parts`` are the state's rows as [j, l, r], for each m."""
    lmax, highest, rough = state.grid.lmax, 0.0, np.zeros(elements.count)
    for waves in parts:
        highest += np.linalg.norm(waves[:, -1]) ** 2
        rough += elements.unresolved(waves)
    scale = outside(elements, state, least)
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
