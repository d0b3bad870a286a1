"""What light with a component along x needs of a basis, beyond what light along z does."""

import math
from dataclasses import replace
from functools import partial

from ...model.basis import Counts
from ...model.needs import Choice, Choices, Needs, Planning
from ...model.system import System
from ..partial_waves.choices import l_tolerance_for, orbitals_for
from ..partial_waves.grid import grid_3d
from .refinement import more_m

#: From this quiver momentum along the light's minor axis on, the velocity gauge needs fewer l.
_CIRCLING = 0.3
#: No electron returns in such light, so a yield hardly depends on the highest l. For helium at
#: 800 nm, this share changes it by 0.2%, and ten times as much by 2%.
_CIRCLING_L_SHARE = 1e-3
#: With an l_tolerance, a run takes this share of the time, as the high m are mostly empty too.
_FILLED_M = 0.3


def _choose(axial: Planning, needs: Needs) -> Choices:
    found = axial.choose(replace(needs, given={"grid.lmax": "auto", **needs.given}))
    lmax = needs.given.get("grid.lmax", found["grid.lmax"].value)
    orbitals = needs.given.get("solver.orbitals") or orbitals_for(needs).value
    mmax = math.ceil(needs.angular_momentum) + len(orbitals) - 1 + needs.level // 2
    if isinstance(lmax, int) and mmax < lmax:
        found["grid.mmax"] = Choice(mmax, "only the light and the orbitals turn about the axis")
    if needs.circling > _CIRCLING:
        found["solver.gauge"] = Choice("velocity", "circular light needs fewer l in this gauge")
        if "grid.l_tolerance" in found and not (needs.detected_momentum or needs.harmonics):
            found["grid.l_tolerance"] = l_tolerance_for(needs, _CIRCLING_L_SHARE)
    return found


def _seconds(axial: Planning, system: System, counts: Counts) -> float:
    """The factor is measured. It is for the products over the azimuth, and shorter steps."""
    seconds = (2 + 4 / sum(counts)) * axial.seconds(system, counts)
    if grid_3d(system).l_tolerance:
        seconds *= _FILLED_M
    return seconds


def non_axial_planning(axial: Planning) -> Planning:
    return replace(
        axial,
        choose=partial(_choose, axial),
        seconds=partial(_seconds, axial),
        finer_bases=[more_m, *axial.finer_bases],
    )
