"""The spacing, the points and the orbitals that a job in 1D needs."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from ...model.basis import Counts
from ...model.needs import Choice, Choices, Needs, OrbitalStep, Planning
from ...model.system import System
from ...support.checks import SPINS, positive
from .grid import grid_of

#: By level: the most that a momentum times the spacing may be, for freed and for bound electrons.
_PHASE, _CORE_PHASE = (1.0, 0.8, 0.6), (0.33, 0.26, 0.2)
#: The usual N_o. A triplet's pairs have two orbitals each, and it has little correlation.
_NORBS = {"singlet": (2, 4, 6, 8, 12, 16, 24, 32, 48), "triplet": (2, 4, 6, 8, 12, 16, 24, 32)}
#: From this N_o on, the ion has an orbital of its own. A singlet's infrared yield needs one more,
#: or it scatters by 3% as the box changes.
_SOUND = {"singlet": 8, "triplet": 4}
#: Convergence in N_o often alternates, so a result may change as much again. One pair is far off.
_REMAINING, _AFTER_ONE_PAIR = 1.0, 0.3
#: In infrared light, a yield may stay 5% too low for two steps of N_o. It is then off by about so
#: many times what the weakest pair gains, against the exact solver from 260 to 1000 nm.
_ERROR_PER_CROWDING = 4.0
#: The factor on the spacing of a finer grid. The error goes as its fourth power.
_FINER = 0.7
#: By level: N_o of a probe's part.
_PROBE_NORBS, _PROBE_STEPS = (12, 16, 24), (4, 8, 12, 16, 24, 32, 48)
#: For more than two electrons, the most that their number times N_o may be.
_MOST_OF_MANY = 100
#: By level: the occupation at which orbitals are added, for double ionisation.
_OCCUPATION_TOLERANCE = (1e-5, 2e-6, 5e-7)


def _spacing(needs: Needs) -> Choice:
    # Harmonics interfere, so they also need the phase that an electron gathers on its whole way.
    finer = 0.55 if needs.harmonics else 1.0
    phase = finer * _PHASE[needs.level]
    options = [
        (
            phase / max(needs.momentum, 1e-9),
            f"for momenta up to {needs.momentum:.2g}",
        ),
        (finer * _CORE_PHASE[needs.level] / needs.core_momentum, "for the bound electrons"),
        (2.6 / max(needs.detected_momentum, 1e-9), "for the highest energy of the spectrum"),
    ]
    spacing, reason = min(options)
    return Choice(float(f"{spacing:.2g}"), reason)


def _orbitals(needs: Needs) -> Choices:
    if needs.both_electrons:
        tolerance = _OCCUPATION_TOLERANCE[needs.level]
        return {
            "solver.norbs": Choice("auto", "two free electrons need ever more orbitals"),
            "solver.occupation_tolerance": Choice(tolerance, "for double ionisation"),
            "solver.max_norbs": Choice(128, "the most that a 1D solver takes"),
        }
    steps = _orbital_steps(needs.spin, needs.is_excited)
    step, reason = 2 + needs.level - (needs.spin == "triplet"), "for the initial state"
    if needs.harmonics:
        step, reason = step + 2, "for the plateau of the harmonics"
    elif needs.fills_other_states:
        step, reason = step + 1, "for the states that the light fills"
    elif needs.takes_many_photons and needs.spin == "singlet":
        step, reason = step + 1, "for the electrons that pass the ion again"
    return {"solver.norbs": Choice(steps[step].size, reason)}


def _orbital_steps(spin: str, is_excited: bool) -> list[OrbitalStep]:
    """An excited singlet's orbitals are equally occupied in twos, so it takes them so."""
    sizes = [n for n in _NORBS[spin] if not (is_excited and spin == "singlet" and n % 4)]
    return [
        OrbitalStep(n, _AFTER_ONE_PAIR if n == sizes[1] else _REMAINING, is_crude=n < _SOUND[spin])
        for n in sizes
    ]


def steps_of_many(electrons: int, core: str | None, spin: str) -> list[OrbitalStep]:
    """Hartree-Fock theory, and then twice, three and four times its orbitals, while they fit."""
    fewest = electrons + SPINS.index(spin)
    sizes = [
        fewest * factor for factor in range(2, 5) if fewest * factor * electrons <= _MOST_OF_MANY
    ]
    steps = [OrbitalStep(norbs, _REMAINING) for norbs in sizes or [fewest + 4]]
    return [OrbitalStep(fewest, _REMAINING, is_crude=True), *steps]


def _probe_steps(spin: str) -> list[OrbitalStep]:
    return [OrbitalStep(norbs, _REMAINING, is_crude=norbs < 8) for norbs in _PROBE_STEPS]


def _choose(needs: Needs) -> Choices:
    choices = {"grid.spacing": _spacing(needs)}
    if "grid.points" in needs.given:  # They must reach the wall.
        least = float(f"{needs.edge / (needs.given['grid.points'] // 2 or 1) * 1.005:.3g}")
        if least > choices["grid.spacing"].value:
            choices["grid.spacing"] = Choice(least, "the given points must span the box")
    spacing = positive(
        "grid.spacing", needs.given.get("grid.spacing", choices["grid.spacing"].value)
    )
    points = 2 * math.ceil(needs.edge / spacing) + 1
    choices["grid.points"] = Choice(points, f"the absorber must end at {needs.edge:.3g}")
    if needs.is_single:
        return choices
    if "solver.norbs" not in needs.given or (
        needs.given["solver.norbs"] == "auto" and needs.both_electrons
    ):
        choices |= _orbitals(needs)
    if needs.has_probe:
        norbs = _PROBE_NORBS[needs.level]
        choices["solver.probe_norbs"] = Choice(norbs, "for the doubly excited states")
    return choices


def _survey_grid(is_excited: bool, model: Mapping[str, Any]) -> dict[str, Any]:
    return {"grid.points": 601 if is_excited else 401, "grid.spacing": 0.25}


def _survey_orbitals(spin: str) -> dict[str, Any]:
    return {"solver.norbs": 8}


def _threshold_keys(extent: float, momentum: float, model: Mapping[str, Any]) -> dict[str, Any]:
    spacing = float(f"{_FINER * _CORE_PHASE[-1] / momentum:.2g}")
    return {"grid.spacing": spacing, "grid.points": 2 * math.ceil(2 * extent / spacing) + 1}


def _threshold_steps(spin: str) -> list[OrbitalStep]:
    return _orbital_steps(spin, False)[3:5]


def _wall_at(system: System, grid_keys: Mapping[str, Any], edge: float) -> dict[str, Any]:
    grid = grid_of(system)
    return {"grid.points": grid.points + 2 * math.ceil((edge - grid.edge) / grid.spacing)}


def _finer_spacings(system: System, counts: Counts) -> Iterator[dict[str, Any]]:
    spacing, edge = grid_of(system).spacing, system.grid.edge
    while True:
        spacing = float(f"{_FINER * spacing:.2g}")
        yield {"grid.spacing": spacing, "grid.points": 2 * math.ceil(edge / spacing) + 1}


def _no_keys(system: System, size: Any) -> dict[str, Any]:
    return {}


def _fixed_edge(grid_keys: Mapping[str, Any]) -> float | None:
    if "points" in grid_keys and "spacing" in grid_keys:
        return float(grid_keys["points"] // 2 * grid_keys["spacing"])
    return None


def _seconds(system: System, counts: Counts) -> float:
    """A fit to measured runs. The mean field takes one convolution for each pair of orbitals."""
    grid = grid_of(system)
    evaluations = min(20 / grid.spacing, 100)
    return 4e-9 * evaluations * grid.points * (counts[0] + 2) ** 2 + 3e-4


def _room_for_returns(harmonics: bool, rescattering: bool) -> float:
    """No electron can miss the ion, and they come back many times. So even a yield needs room."""
    return 1.5 if harmonics else 1.0


PLANNING = Planning(
    survey_grid=_survey_grid,
    survey_orbitals=_survey_orbitals,
    threshold_keys=_threshold_keys,
    threshold_steps=_threshold_steps,
    fixed_edge=_fixed_edge,
    choose=_choose,
    seconds=_seconds,
    room_for_returns=_room_for_returns,
    wall_at=_wall_at,
    finer_bases=[_finer_spacings],
    orbital_steps=_orbital_steps,
    probe_steps=_probe_steps,
    basis_for=_no_keys,
    coarser_exact=_no_keys,
    error_per_crowding=_ERROR_PER_CROWDING,
)
