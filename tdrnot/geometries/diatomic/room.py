"""A molecule, as the shared code sees it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from ...model.basis import Counts
from ...model.engines import Engines, ExactSupport
from ...model.keys import JobInput, Key, ModelInput
from ...model.refinement import Refinement
from ...model.representations import OrbitalState
from ...model.room import Room
from ...model.species import Bond
from ...model.system import Absorber, System
from ..partial_waves import levels, plane
from ..partial_waves.grid import grid_3d
from ..partial_waves.keys import DEFAULTS, GRID_KEYS, SOLVER_KEYS
from ..partial_waves.refinement import REFINEMENT
from ..partial_waves.resolution import basis_checks
from . import choices, models, resolution, species
from .engine import DiatomicEngine
from .exact import DiatomicExact
from .geometry import DiatomicGeometry
from .grid import SpheroidalGrid
from .outflow import DiatomicIon

_MODEL = {
    "distance": Key("length", 1.4),
    "electrons": Key("whole", 2),
    "charges": Key("number", None, is_list=True),
}


def _grid(keys: Mapping[str, Any], model: Mapping[str, Any]) -> SpheroidalGrid:
    return SpheroidalGrid(model["distance"], **keys)


def _system(grid: SpheroidalGrid, absorber: Absorber | None, given: ModelInput) -> System:
    charges, electrons = choices.charges_of(given.values), given.values["electrons"]
    return models.diatomic(grid, absorber, charges=charges, electrons=electrons)


def _check_model(model: Mapping[str, Any]) -> None:
    models.diatomic(SpheroidalGrid(model["distance"], 10, 2), charges=choices.charges_of(model))


def _levels(system: System, spin: str, count: int) -> list[OrbitalState]:
    molecule = cast(models.Diatomic, system)
    lmax = choices.resting_lmax(molecule.grid.distance, molecule.charges)
    return levels.bound_states(system, spin, count, radius=30.0, lmax=lmax)


def _refinements(spin: str) -> list[Refinement]:
    angles, *others = REFINEMENT.in_turn(spin)
    return [angles, choices.more_multipoles, *others]


def _describe(system: System, counts: Counts) -> str:
    multipoles = grid_3d(system).multipoles
    return f"{REFINEMENT.describe(system, counts)}; multipoles {multipoles}"


DIATOMIC = Room(
    kind=SpheroidalGrid.KIND,
    grid_type=SpheroidalGrid,
    geometry_type=DiatomicGeometry,
    engines=Engines("diatomic", "diatomic_", DiatomicEngine, DiatomicIon, _levels),
    defaults=DEFAULTS,
    checks=basis_checks(resolution.at_rest),
    job_input=JobInput(
        title='model = "diatomic"',
        models={"diatomic": _MODEL},
        grid=GRID_KEYS,
        solver=SOLVER_KEYS,
        make_grid=_grid,
        make_system=_system,
        sample={"system": {"model": "diatomic"}},
        exact_sample={"system": {"model": "diatomic"}, "grid": {"lmax": 4, "radius": 10}},
        check_model=_check_model,
        targets=species.TARGETS,
    ),
    planning=choices.PLANNING,
    figures=plane.FIGURES,
    exact=ExactSupport(DiatomicExact.require_memory, DiatomicExact),
    refinement=replace(REFINEMENT, in_turn=_refinements, describe=_describe),
    bond=Bond("distance", species.nuclei_of),
)
