"""The true results of a job, from runs that are none of its own checks.

No run can afford everything at once, so a truth has three. The best has the exact solver, or where
that is out of reach four shells of orbitals. The other two have few orbitals, and differ by a far
larger box, basis and wait. The larger box holds the Rydberg states itself.
"""

from typing import Any, NamedTuple

import numpy as np

import tdrnot
from tdrnot.geometries.partial_waves.grid import grid_3d
from tdrnot.model.comparison import Curve
from tdrnot.support.checks import Reals
from tdrnot.verification.results import MainResult

#: The exact solver serves an atom up to this lmax, and for this many radial points times time.
_EXACT_LMAX, _EXACT_SIZE = 6, 8_000
#: From this change of the ground state on, two shells depend on the box in a way that more do not.
_MUCH = 0.02
#: Helium's ionisation energy with a fixed nucleus (C. L. Pekeris, Phys. Rev. 115, 1216 (1959)).
_HELIUM = 0.903724
#: After the light, a truth waits at least so many times as long as the job did.
_LONGER_WAIT = 1.3


class Truth(NamedTuple):
    best: tdrnot.Run
    few: tdrnot.Run
    few_in_a_large_box: tdrnot.Run

    def values(self, result: MainResult, run: tdrnot.Run) -> Reals:
        """On the axis that the result has in this run."""
        until = float(run.t[-1])
        own, *others = (result.reading.curve(result.part(each), until) for each in (run, *self))
        best, few, large = (_on(own, other) for other in others)
        return np.asarray(best + (large - few) * np.abs(best).sum() / np.abs(few).sum())


def _on(own: Curve, other: Curve) -> Reals:
    columns = np.nan_to_num(other.values).reshape(len(other.axis), -1).T
    found = [np.interp(own.axis, other.axis, column) for column in columns]
    return np.transpose(found).reshape(own.values.shape)


def _few_orbitals(job: tdrnot.Job, best: tdrnot.Run) -> dict[str, Any]:
    if isinstance(job.system.grid, tdrnot.Grid):
        return {"solver.norbs": 12} | ({"solver.probe_norbs": 16} if job.is_probed else {})
    orbitals = [3, 1] if job.settings.solver.spin == "singlet" else [4, 2]
    excited = sum(best.info.get("excitation", {}).values())
    if orbitals == [3, 1] and 1 - best.norm[-1] + excited > _MUCH:
        orbitals = [6, 3, 1]
    return {"solver.orbitals": orbitals} | (
        {"solver.probe_orbitals": [6, 2]} if job.is_probed else {}
    )


def _best_solver(job: tdrnot.Job) -> dict[str, Any]:
    if isinstance(job.system.grid, tdrnot.Grid):
        return {"solver.method": "exact"}
    grid, is_singlet = grid_3d(job.system), job.settings.solver.spin == "singlet"
    keys: dict[str, Any] = {"grid.multipoles": max(grid.multipoles, 6)}
    is_small = grid.lmax <= _EXACT_LMAX and grid.points * job.times[-1] < _EXACT_SIZE
    if isinstance(grid, tdrnot.SphericalGrid) and grid.axial and is_small:
        return keys | {"solver.method": "exact", "solver.mmax": 3 if is_singlet else 1}
    keys["solver.orbitals"] = [10, 6, 3, 1] if is_singlet else [8, 4, 2]
    if grid.mmax:
        keys["grid.mmax"] = max(grid.mmax, 4)
    return keys | ({"solver.probe_orbitals": [14, 6, 2]} if job.is_probed else {})


def _late_end(job: tdrnot.Job, box_ratio: float, job_ended: float) -> float:
    wait = float(job.times[-1]) - job.light_ends
    if "photoelectrons" in job.quantities:
        wait *= box_ratio
    return job.light_ends + max(wait, _LONGER_WAIT * (job_ended - job.light_ends))


def _large_box(job: tdrnot.Job, job_ended: float) -> dict[str, Any]:
    grid, settings, absorber = job.system.grid, job.settings, job.system.absorber
    assert absorber
    start = 2 * absorber.start + 8
    if job.outer_extent:
        start = max(start, 1.3 * job.outer_extent.radius)
    edge = start + 2.2 * (grid.edge - absorber.start)
    keys = {"absorber.start": start, "absorber.strength": 0.55 * absorber.strength}
    keys |= {"solver.tolerance": settings.solver.tolerance / 20, "observe.outer_radius": 0}
    if "ionization" in job.quantities:
        keys["times.end"] = _late_end(job, edge / grid.edge, job_ended)
    if isinstance(grid, tdrnot.Grid):
        spacing = 0.6 * grid.spacing
        return keys | {"grid.spacing": spacing, "grid.points": 2 * int(edge / spacing) + 1}
    own = grid_3d(job.system)
    keys |= {"grid.radius": edge, "grid.width": 0.8 * vars(settings.grid)["width"]}
    keys |= {"grid.lmax": int(1.6 * own.lmax) + 2, "grid.multipoles": own.multipoles + 2}
    keys["grid.l_tolerance"] = (own.l_tolerance or 1e-14) / 100
    if job.outer_extent and job.outer_extent.momentum > 0.5 and own.lmax > 12:
        return keys | {"solver.gauge": "velocity"}
    return keys


def _run(job: tdrnot.Job) -> tdrnot.Run:
    return next(iter(tdrnot.run_job(job).values()))


def truth_of(document: dict[str, Any], job_ended: float) -> Truth:
    """The job's own end is only a lower bound, as a truth must not miss electrons that it saw."""
    job = tdrnot.Job(document | {"accuracy": "normal"}).planned()
    keys: dict[str, Any] = {"solver.tolerance": job.settings.solver.tolerance / 3}
    if "ionization" in job.quantities:
        keys["observe.ion_step"] = 1
        keys["times.end"] = job.times[-1] + 0.5 * (job.times[-1] - job.light_ends) + 60
    if document["system"] == {"model": "atom"} and job.settings.solver.spin == "singlet":
        keys["observe.threshold"] = _HELIUM
    job = job.with_values(keys)
    best = _run(job.with_values(_best_solver(job)))
    few = job.with_values(_few_orbitals(job, best))
    lean = _run(few)
    if best.probed and lean.probed:  # The absorption is then read where orbitals can hold it.
        best.probed.final = lean.probed.final
    return Truth(best, lean, _run(few.with_values(_large_box(few, job_ended))))


def true_errors(run: tdrnot.Run, results: list[MainResult], truth: Truth) -> list[float]:
    """The relative error of each, in the measure by which the job judges it."""
    errors = []
    for result in results:
        own = result.reading.curve(result.part(run), float(run.t[-1])).values
        errors.append(result.relative(np.abs(own - truth.values(result, run)), own))
    return errors
