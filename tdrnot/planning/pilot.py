"""A cheap run with the fewest orbitals. It measures the yield, and tries the box and the grid."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..model.electrons import ElectronState
from ..model.room import room_of
from ..model.run import Run, driven_parts
from ..model.spectrum import PhotoelectronSpectrum
from ..observables import Observable, photoelectrons
from ..observables.context import Context
from ..observables.yields import outside_of
from ..solvers.solver import Solver
from ..support.notices import Code, PhysicsWarning
from .rules import Case, Margins

#: For each sign of trouble, the margin that cures it and the factor on that.
_CURES = {
    Code.LMAX: ("angular_momentum", 1.4),
    Code.MMAX: ("angular_momentum", 1.4),
    Code.HARMONIC_LMAX: ("angular_momentum", 1.2),
    Code.RADIAL_ELEMENTS: ("momentum", 1.2),
    Code.HARMONIC_ELEMENTS: ("momentum", 1.2),
    Code.SPACING: ("momentum", 1.2),
    Code.UNRESOLVED_STATE: ("momentum", 1.5),
    Code.ABSORBER_REFLECTS: ("absorber", 2.5),
    Code.ABSORBER_TRANSMITS: ("absorber", 2.5),
    Code.BOX_EDGE: ("reach", 1.5),
    Code.START_IN_ABSORBER: ("reach", 1.3),
    Code.QUIVER: ("reach", 1.2),
    Code.STILL_IN_BOX: ("wait", 1.6),
    Code.ENERGY_RANGE: ("energy", 1.5),
}
#: These depend on the orbitals, so the pilot must stay this far below their limits.
_STRAIN = {Code.LMAX: 0.5, Code.RADIAL_ELEMENTS: 0.5, Code.BOX_EDGE: 0.1}
#: From this correlation on, one pair of orbitals is not even roughly the initial state.
_BROKEN_BOND = 0.1


def _outside(radius: float, context: Context, state: ElectronState, t: float) -> float:
    return state.total(outside_of(state, radius))


def run_pilot(job: Any, case: Case) -> tuple[Run, float]:
    """The pilot of a `Job` whose keys are all chosen, and the probability that it frees."""
    system, settings = job.system, job.settings
    pairs = 2 if case.target.correlation > _BROKEN_BOND else case.target.pairs
    size = room_of(system).planning.fewest_orbitals(case.spin, pairs)
    solver = Solver(system, spin=case.spin, **size)
    observe: list[str | Observable] = [
        Observable("outside", partial(_outside, case.radius)),
        Observable("loss", lambda _, state, t: state.loss_rate(system)),
        "field",
    ]
    if case.spectra:
        observe.append(
            photoelectrons(
                settings.observe.max_energy,
                settings.observe.energy_points,
                levels=1,
                radius=case.radius,
            )
        )
    end = job.times[-1] if case.yields else min(job.times[-1], case.pulses_end + 100)
    times = np.linspace(job.times[0], end, int((end - job.times[0]) / 4) + 20)
    with warnings.catch_warnings(action="ignore", category=PhysicsWarning):
        if settings.initial.state == "excited":
            levels = room_of(system).engines.levels(system, case.spin, settings.initial.level + 1)
            start = levels[-1]
        else:
            start = job.stored_state or solver.ground_state()
        tolerance = min(settings.solver.tolerance, 1e-4)
        light = {}
        if job.probe:
            fewest = room_of(system).planning.fewest_orbitals(case.spin, 2)
            light = {"probe": job.probe} | {f"probe_{key}": value for key, value in fewest.items()}
        run = solver.propagate(start, job.field, times, observe, tolerance=tolerance, **light)
    if job.stored_state:  # Its yields count the electrons of the earlier run too.
        return run, float(1 - run.norm[0] + np.trapezoid(run.loss, run.t) + run.outside[-1])
    absorbed = np.trapezoid(run.loss - run.loss[0], run.t)
    return run, float(absorbed + run.outside[-1] - run.outside[0])


def _fills_its_range(run: Run) -> bool:
    values = PhotoelectronSpectrum.of(run).values
    return bool(values[-len(values) // 5 :].max() > 1e-3 * values.max())


def widened(margins: Margins, job: Any, run: Run) -> Margins:
    """Wider margins, for whatever the job or its pilot warned of."""
    codes = {code for code in _CURES if any(f"[{code}]" in text for text in job.early_warnings)}
    codes.update(code for code in _CURES if code in run.warning_codes)
    codes.update(code for code, most in _STRAIN.items() if run.info["strain"].get(code, 0) > most)
    if Code.ENERGY_RANGE in codes and not any(map(_fills_its_range, driven_parts(run))):
        codes.remove(Code.ENERGY_RANGE)
    factors = dict(sorted(_CURES[code] for code in codes))
    return replace(margins, **{k: getattr(margins, k) * factor for k, factor in factors.items()})
