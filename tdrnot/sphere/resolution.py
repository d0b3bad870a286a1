"""Notice when an atom's basis is too small for its state."""

from typing import TYPE_CHECKING

import numpy as np

from ..model.geometry import Hazard
from ..model.state import State

if TYPE_CHECKING:
    from .geometry import Sphere

_ANGULAR_SHARE, _RADIAL_SHARE = 0.02, 0.002
#: Errors are compared with the probability beyond this radius, where freed electrons are, ...
_OUTSIDE = 6.0
#: ... but with no less than this, which stands for the bound electrons.
_LEAST = 1e-4
#: The least lmax for harmonics, over U_p/ω. docs/atoms.md says how these were measured.
_HARMONIC_LMAX = {"length": 4, "velocity": 3}


def harmonic_hazards(lmax: int, photons: float, gauge: str) -> dict[str, Hazard]:
    """The highest l can hold little and still reflect the few electrons that come back."""
    advice = (
        f" lmax = {{value:g}} or more in this field and gauge, not {lmax}. Raise lmax until the "
        "spectrum of the acceleration settles."
    )
    return {"the harmonics need": Hazard(round(_HARMONIC_LMAX[gauge] * photons, 0), lmax, advice)}


def hazards(sphere: "Sphere", state: State | None) -> dict[str, Hazard]:
    if state is None:
        return {}
    grid, highest, rough = sphere.grid, 0.0, np.zeros(sphere.elements.count)
    for block in state.blocks:
        waves = sphere.waves(state.rows(block), block)
        highest += np.linalg.norm(waves[:, -1]) ** 2
        rough += sphere.elements.unresolved(waves)
    scale = state.weights[sphere.coordinate > _OUTSIDE].sum() + _LEAST * max(state.norm, 1e-300)
    where = sphere.elements.edges[rough.argmax() + 1]
    return {
        "lmax =": Hazard(
            float(highest / scale) if grid.lmax else 0.0,
            _ANGULAR_SHARE,
            f" {grid.lmax} is too low: the highest l held {{value:.2g}} times the probability "
            "outside the atom. Raise lmax; `tdrnot converge` does that.",
        ),
        "the radial elements": Hazard(
            float(rough.sum() / scale),
            _RADIAL_SHARE,
            f" are too few, most of all below r = {where:g}: their finest polynomials held "
            "{value:.2g} times the probability outside the atom. Lower width, or raise order.",
        ),
    }
