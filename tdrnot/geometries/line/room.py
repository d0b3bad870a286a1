"""The one-dimensional geometry, as the shared code sees it."""

from ...model.engines import Engines, ExactSupport
from ...model.figures import Figures
from ...model.many_engine import ExactManySupport, ManySupport
from ...model.room import Room, SolverDefaults
from . import choices, distributions, exact, job_input, levels, resolution
from .engine import LineEngine
from .geometry import LineGeometry
from .grid import Grid
from .kohn_sham import kohn_sham
from .many import LineManyEngine
from .outflow import LineIon
from .three_exact import LineThreeExact, require_three

LINE = Room(
    kind=Grid.KIND,
    grid_type=Grid,
    geometry_type=LineGeometry,
    engines=Engines("line", "", LineEngine, LineIon, levels.bound_states),
    defaults=SolverDefaults(gauge="velocity", tolerance=1e-8, size={"singlet": {}, "triplet": {}}),
    checks=resolution.CHECKS,
    job_input=job_input.JOB_INPUT,
    planning=choices.PLANNING,
    figures=Figures(
        spectrum_in_box=distributions.photoelectron_spectrum,
        momenta=distributions.momentum_distribution,
    ),
    exact=ExactSupport(exact.require_exact, lambda system, spin, _: exact.LineExact(system, spin)),
    many=ManySupport(
        LineManyEngine,
        lambda *_: {},
        choices.steps_of_many,
        exact=ExactManySupport(require_three, LineThreeExact),
    ),
    kohn_sham=kohn_sham,
)
