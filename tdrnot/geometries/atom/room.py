"""An atom, as the shared code sees it."""

from collections.abc import Mapping
from typing import Any

from ...model.engines import Engines, ExactSupport
from ...model.keys import JobInput, Key, ModelInput
from ...model.many_engine import ManySupport
from ...model.representations import OrbitalState
from ...model.room import Room
from ...model.system import Absorber, System
from ..partial_waves import choices, levels, plane, refinement
from ..partial_waves.keys import DEFAULTS, GRID_KEYS, SOLVER_KEYS
from ..partial_waves.resolution import basis_checks
from . import models, resolution, shells, species
from .engine import AtomEngine
from .exact import AtomExact
from .geometry import AtomGeometry
from .grid import SphericalGrid
from .many import AtomManyEngine
from .outflow import AtomIon
from .outside_core import OutsideCore

_MODEL = {
    "charge": Key("number", 2.0),
    "potential": Key("curve"),
    "constants": Key("numbers", {}),
    "electrons": Key("whole", 2),
    "core": Key("word"),
    "match_threshold": Key("flag", False),
}
_TONG_LIN = {key: _MODEL[key] for key in ("charge", "electrons", "match_threshold")}


def _grid(keys: Mapping[str, Any], model: Mapping[str, Any]) -> SphericalGrid:
    return SphericalGrid(**keys)


def _model_potential(grid: SphericalGrid, absorber: Absorber | None, given: ModelInput) -> System:
    symbols = {species.SYMBOLS.index(symbol) + 1: symbol for symbol in models.TONG_LIN}
    if given.values["charge"] not in symbols or given.values["electrons"] != 1:
        raise ValueError(f'model = "tong-lin" goes with target = {" or ".join(models.TONG_LIN)}')
    return models.tong_lin(grid, absorber, target=symbols[given.values["charge"]])


def _system(grid: SphericalGrid, absorber: Absorber | None, given: ModelInput) -> System:
    if given.model == "tong_lin":
        return _model_potential(grid, absorber, given)
    electrons = {key: given.values[key] for key in ("electrons", "core")}
    if given.values["potential"] is None:
        nucleus = {"charge": given.values["charge"], "correction": given.correction}
        return models.atom(grid, absorber, **nucleus, **electrons)
    potential = given.central_potential("potential", "r", grid.r)
    if "charge" in given.given:
        raise ValueError("give either charge or potential: write the nucleus into the potential")
    return System(grid, potential, absorber=absorber, **electrons)


def _ion(system: System) -> AtomIon:
    return OutsideCore(system) if system.is_single and system.core else AtomIon(system)


def _levels(system: System, spin: str, count: int) -> list[OrbitalState]:
    return levels.bound_states(system, spin, count, radius=60.0, lmax=3)


ATOM = Room(
    kind=SphericalGrid.KIND,
    grid_type=SphericalGrid,
    geometry_type=AtomGeometry,
    engines=Engines("atom", "atom_", AtomEngine, _ion, _levels),
    defaults=DEFAULTS,
    checks=basis_checks(resolution.at_rest),
    job_input=JobInput(
        title='model = "atom"',
        models={"atom": _MODEL, "tong_lin": _TONG_LIN},
        grid=GRID_KEYS,
        solver=SOLVER_KEYS,
        make_grid=_grid,
        make_system=_system,
        sample={"system": {"model": "atom"}},
        exact_sample={"system": {"model": "atom"}, "grid": {"lmax": 0}},
        targets=species.named_targets(tuple(models.TONG_LIN)),
    ),
    planning=choices.PLANNING,
    figures=plane.FIGURES,
    exact=ExactSupport(AtomExact.require_memory, AtomExact),
    refinement=refinement.REFINEMENT,
    many=ManySupport(AtomManyEngine, shells.default_size, shells.orbital_steps, shells.more_shells),
)
