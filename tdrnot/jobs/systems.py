"""Turn a job's settings into a system. No other part of a job knows the geometries."""

from typing import Any

from ..line import models
from ..line.grid import Grid
from ..model.system import Absorber, System
from ..pulses.interpolation import Interpolant
from ..support import checks as check
from ..support.checks import Reals
from . import formula
from .assemble import Tables, under
from .schema import Settings


def _profile(settings: Settings, name: str, points: Reals, tables: Tables) -> Any:
    curve, variable = getattr(settings.system, name), "x" if name == "potential" else "r"
    with under(f"system.{name}"):
        if curve is None:
            raise ValueError('a custom model needs it: give a formula, or { table = "FILE" }')
        if curve.formula is not None:
            own = name in settings.system.model_fields_set
            return formula.parse(curve.formula, variable, settings.system.constants if own else {})
        rows, plain = tables(f"system.{name}", curve, ("length", "energy"))
        with under(curve.table):
            check.covers(rows[:, 0], points[0], points[-1], variable, "the grid")
        return Interpolant(rows[:, 0], rows[:, 1], plain)(points)


def system(settings: Settings, tables: Tables) -> System:
    with under("grid"):
        grid = Grid(**vars(settings.grid))
    absorber, section = None, settings.system
    if settings.absorber:
        with under("absorber"):
            absorber = Absorber(**vars(settings.absorber))
            absorber.on(grid)
    if section.model == "custom":
        potential = _profile(settings, "potential", grid.x, tables)
        interaction = _profile(settings, "interaction", grid.x - grid.x[0], tables)
        with under("system"):
            return System(grid, potential, interaction, absorber)
    with under("system"):
        if section.model == "molecule":
            section.one_of("positions")
        options = {key: getattr(section, key) for key in section.VARIANTS[section.model].split()}
        built: System = getattr(models, section.model)(grid, absorber, **options)
        return built
