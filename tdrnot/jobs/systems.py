"""Turn a job's settings into a system. No other part of a job knows the geometries."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..line import models
from ..line.grid import Grid
from ..model.state import State
from ..model.system import Absorber, System, sampled
from ..pulses.interpolation import Interpolant
from ..solvers.growth import STEP_TOLERANCE
from ..sphere import models as atoms
from ..sphere.geometry import Sphere
from ..sphere.grid import MAX_L, MAX_ORDER, SphericalGrid
from ..storage.results import FITTED
from ..support import checks as check
from ..support.checks import Reals
from . import curves
from .assemble import Tables, under
from .schema import Settings

_LINE_KEYS = {"grid": ("points", "spacing", "scheme"), "solver": ("norbs",)}
_ATOM_KEYS = {
    "grid": ("radius", "lmax", "width", "edges", "order", "multipoles"),
    "solver": ("orbitals", "mmax"),
}


def _profile(settings: Settings, name: str, points: Reals, tables: Tables, edition: int) -> Any:
    """The potential or the interaction as a function. A table must cover the points."""
    curve, central = getattr(settings.system, name), settings.system.model == "atom"
    variable = "x" if name == "potential" and not central else "r"
    with under(f"system.{name}"):
        if curve is None:
            raise ValueError('a custom model needs it: give a formula, or { table = "FILE" }')
        if curve.formula is not None:
            constants = (
                settings.system.constants if name in settings.system.model_fields_set else {}
            )
            return curves.parsed(curve.formula, variable, constants, edition)
        rows, plain = tables(f"system.{name}", curve, ("length", "energy"))
        with under(curve.table):
            check.covers(rows[:, 0], points[0], points[-1], variable, "the grid")
        if central and edition >= FITTED:
            return curves.central_potential(rows, plain)
        return Interpolant(rows[:, 0], rows[:, 1], plain)


def complete(settings: Settings) -> None:
    """Refuse the keys of the other geometry, and fill in an atom's own defaults."""
    atom, solver = settings.system.model == "atom", settings.solver
    for name, keys in (_LINE_KEYS if atom else _ATOM_KEYS).items():
        given = getattr(settings, name).model_fields_set.intersection(keys)
        if given - ({"norbs"} if solver.norbs == "auto" else set()):
            kind, own = ("a line", _ATOM_KEYS) if atom else ('model = "atom"', _LINE_KEYS)
            raise ValueError(
                f'{name}.{min(given)} belongs to {kind}, and model = "{settings.system.model}" '
                f"takes {', '.join(own[name])}: remove it, or change the model"
            )
    if solver.norbs == "auto" and "tolerance" not in solver.model_fields_set:
        settings.solver = solver = solver.model_copy(update={"tolerance": STEP_TOLERANCE})
    if atom:
        defaults = {"gauge": "length", "tolerance": Sphere.tolerance}
        if solver.norbs != "auto":
            defaults["orbitals"] = [3, 1] if solver.spin == "singlet" else [4, 2]
        elif solver.orbitals:
            raise ValueError('solver: give either orbitals or norbs = "auto", which chooses them')
        unset = {
            key: value for key, value in defaults.items() if key not in solver.model_fields_set
        }
        settings.solver = solver.model_copy(update=unset)


def _grid(settings: Settings) -> Any:
    atom = settings.system.model == "atom"
    keys = {
        key: getattr(settings.grid, key) for key in (_ATOM_KEYS if atom else _LINE_KEYS)["grid"]
    }
    with under("grid"):
        return (SphericalGrid if atom else Grid)(**{k: v for k, v in keys.items() if v is not None})


def _atom(
    settings: Settings, grid: SphericalGrid, absorber: Absorber | None, tables: Tables, edition: int
) -> System:
    section = settings.system
    if section.potential is None:
        with under("system"):
            return atoms.atom(grid, absorber, charge=section.charge)
    potential = _profile(settings, "potential", grid.r, tables, edition)
    with under("system"):
        if "charge" in section.model_fields_set:
            raise ValueError(
                "give either charge or potential: write the nucleus into the potential"
            )
        if edition < FITTED:
            potential = sampled("potential", potential, "r", grid.r)
        return System(grid, potential, absorber=absorber)


def system(settings: Settings, tables: Tables, edition: int, start: State | None) -> System:
    """``start`` is the stored state. If it is on the default elements, they stay as they are."""
    grid = _grid(settings)
    if edition < FITTED or (start and start.grid == grid):
        grid = replace(grid)  # With given edges.
    absorber, section = None, settings.system
    if settings.absorber:
        with under("absorber"):
            absorber = Absorber(**vars(settings.absorber))
            absorber.on(grid)
    if section.model == "atom":
        return _atom(settings, grid, absorber, tables, edition)
    if section.model == "custom":
        potential = _profile(settings, "potential", grid.x, tables, edition)
        interaction = _profile(settings, "interaction", grid.x - grid.x[0], tables, edition)
        with under("system"):
            return System(grid, potential, interaction, absorber)
    with under("system"):
        if section.model == "molecule":
            section.one_of("positions")
        options = {key: getattr(section, key) for key in section.VARIANTS[section.model].split()}
        built: System = getattr(models, section.model)(grid, absorber, **options)
        return built


def basis_ladders(
    system: System, spin: str, counts: tuple[int, ...]
) -> list[Iterator[dict[str, Any]]]:
    """For an atom, ever larger values of its lmax, of its radial order and of its orbitals."""
    grid, width = system.grid, check.PAIR_WIDTH[spin]
    if not isinstance(grid, SphericalGrid):
        return []

    def shells() -> Iterator[dict[str, Any]]:
        orbitals = list(counts)
        while True:  # A whole shell more: (3, 1) leads to (6, 3, 1), and (4, 2) to (8, 4, 2).
            added = [-(-(len(orbitals) + 1 - m) // width) * width for m in range(len(orbitals) + 1)]
            orbitals = [a + b for a, b in zip([*orbitals, 0], added, strict=True)]
            multipoles = max(grid.multipoles, 2 * len(orbitals) - 2)
            yield {"solver.orbitals": orbitals, "grid.multipoles": multipoles}

    def angles() -> Iterator[dict[str, Any]]:
        lmax = grid.lmax
        for _ in range(5):
            yield {"grid.lmax": (lmax := min(lmax + max(lmax // 3, 2), MAX_L))}

    orders = range(grid.order + 2, MAX_ORDER + 1, 2)
    return [angles(), ({"grid.order": order} for order in orders), shells()]
