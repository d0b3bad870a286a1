"""What light with a component along x needs of a basis, beyond what light along z does."""

import math
from dataclasses import replace
from functools import partial

from ...model.basis import Counts
from ...model.needs import Choice, Choices, Needs, Planning
from ...model.system import System
from ..partial_waves.choices import orbitals_for
from .refinement import more_m

#: From this quiver momentum along the light's minor axis on, the velocity gauge needs fewer l.
_CIRCLING = 0.3


def _choose(axial: Planning, needs: Needs) -> Choices:
    found = axial.choose(replace(needs, given={"grid.lmax": "auto", **needs.given}))
    lmax = needs.given.get("grid.lmax", found["grid.lmax"].value)
    orbitals = needs.given.get("solver.orbitals") or orbitals_for(needs).value
    mmax = math.ceil(needs.angular_momentum) + len(orbitals) - 1 + needs.level // 2
    if isinstance(lmax, int) and mmax < lmax:
        found["grid.mmax"] = Choice(mmax, "only the light and the orbitals turn about the axis")
    if needs.circling > _CIRCLING:
        found["solver.gauge"] = Choice("velocity", "circular light needs fewer l in this gauge")
    return found


def _seconds(axial: Planning, system: System, counts: Counts) -> float:
    """The factor is measured. It is for the products over the azimuth, and shorter steps."""
    return (2 + 4 / sum(counts)) * axial.seconds(system, counts)


def non_axial_planning(axial: Planning) -> Planning:
    return replace(
        axial,
        choose=partial(_choose, axial),
        seconds=partial(_seconds, axial),
        finer_bases=[more_m, *axial.finer_bases],
    )
