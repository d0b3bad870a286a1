"""The linear response to a kick, as the paper computes it."""

from typing import Any

import numpy as np

from ..model.representations import OrbitalState
from ..model.spectrum import Spectrum
from ..model.state import State
from ..observables.spectra import WINDOWS, response_spectrum
from ..propagation.drive import Progress
from ..pulses.field import Field, zero
from ..solvers.base import Propagator
from ..solvers.solver import Solver
from ..support import checks as check
from .bare import propagate_bare


def linear_response(
    solver: Propagator[Any],
    state: State | None = None,
    *,
    kick: float = 5e-4,
    duration: float = 1000.0,
    step: float = 0.5,
    window: str = "sin4",
    bare: bool = False,
    tolerance: float | None = None,
    progress: Progress | None = None,
) -> Spectrum:
    """Kick a state, by default the ground state, and return its dipole's power spectrum.

    The defaults are the paper's. ``kick`` is the constant vector potential from t = 0 on, and the
    spectrum reaches up to π / ``step``. ``bare`` freezes the Hamiltonian; see `propagate_bare`.
    """
    check.choice("window", window, WINDOWS)
    size = check.number("kick", kick)
    steps = round(check.positive("duration", duration) / check.positive("step", step))
    if steps > 10**7:
        raise ValueError(f"{steps:.3g} times are over the limit of 10,000,000: raise step")
    if steps < 8 or size == 0:
        raise ValueError("duration must be at least 8 times step, and kick must not be zero")
    times = step * np.arange(steps + 1.0)
    field = Field(vector_potential=lambda t: size)
    if solver.system.core:  # The same kick, in the only gauge that a frozen core allows.
        field = Field(electric=zero, kicks=[(0.0, size)])
    start = state or solver.ground_state()
    if not bare:
        run = solver.propagate(start, field, times, (), tolerance=tolerance, progress=progress)
        return response_spectrum(run, window)
    solver.system.require_pair("bare")
    if not (isinstance(solver, Solver) and isinstance(start, OrbitalState)):
        raise ValueError("bare needs a tdrnot.Solver and its ground state, not the exact solver")
    frozen = propagate_bare(solver, start, field, times, tolerance=tolerance)
    return response_spectrum(frozen, window)
