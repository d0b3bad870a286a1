"""The keys of a one-dimensional job."""

from collections.abc import Mapping
from typing import Any

from ...model.keys import JobInput, Key, ModelInput
from ...model.system import Absorber, System
from . import models
from .grid import Grid

_ELECTRONS = {"electrons": Key("whole", 2)}
_SOFTENING = {"softening": Key("length", 1.0), **_ELECTRONS}


def _grid(keys: Mapping[str, Any], model: Mapping[str, Any]) -> Grid:
    return Grid(**keys)


def _system(grid: Grid, absorber: Absorber | None, given: ModelInput) -> System:
    if given.model == "custom":
        potential = given.curve("potential", "x", grid.x)
        interaction = given.curve("interaction", "r", grid.x - grid.x[0])
        return System(grid, potential, interaction, absorber, electrons=given.values["electrons"])
    if given.model == "molecule" and "positions" not in given.given:
        raise ValueError("give positions")
    built: System = getattr(models, given.model)(grid, absorber, **given.values)
    return built


JOB_INPUT = JobInput(
    title="the 1D models",
    models={
        "helium": {"charge": Key("number", 2.0), **_SOFTENING},
        "molecule": {
            "positions": Key("length", is_list=True),
            "charges": Key("number", is_list=True),
            **_SOFTENING,
        },
        "moshinsky": {
            "frequency": Key("frequency", 1.0),
            "coupling": Key("number", 1.0),
            **_ELECTRONS,
        },
        "custom": {
            "potential": Key("curve"),
            "interaction": Key("curve", "1 / sqrt(r^2 + 1)"),
            "constants": Key("numbers", {}),
            **_ELECTRONS,
        },
    },
    grid={
        "points": Key("whole", Grid.points),
        "spacing": Key("length", Grid.spacing),
        "scheme": Key("word", Grid.scheme),
    },
    solver=("norbs", "probe_norbs"),
    make_grid=_grid,
    make_system=_system,
    sample={"grid": {"points": 128}},
    exact_sample={"grid": {"points": 128}},
)
