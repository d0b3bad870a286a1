"""The cross section of the target that a job file describes."""

from pathlib import Path

from ..reading.document import lower_keys, read_document
from ..response.cross_section import CrossSection, cross_section, probing_angle
from ..support import checks as check
from .accuracy import open_settings
from .assemble import under
from .job import Job
from .setup import Setup


def cross_section_of(
    path: Path, low: float, high: float, duration: float, angle: float | str
) -> CrossSection:
    """The job's own light is left out. `accuracy` sees a probe at each end of the range."""
    check.number("high", high, 1.001 * check.positive("low", low))
    ends = []
    for frequency in (low, high):  # So strong that each frees about as many electrons.
        strength = {"peak_field": 1e-5 * (frequency / low) ** 2.25, "probe": True}
        strength["angle"] = probing_angle(angle)
        ends.append(
            {"shape": "gaussian", "frequency": frequency, "fwhm": 12 / frequency} | strength
        )
    kept = {
        k: v
        for k, v in read_document(path)[0].items()
        if k.lower() not in ("field", "times", "observe")
    }
    with under(str(path)):
        if open_settings(lower_keys(kept)).system.electrons != 2:
            raise ValueError(
                "a cross section needs two electrons and no frozen core: run a weak kick, and "
                "export its absorption"
            )
        job = Job(kept | {"field": ends}, path.parent)
    setup = Setup(job, job.solvers[0])
    solver, start = setup.solver, setup.initial_state
    tolerance = job.settings.solver.tolerance
    options = {"state": start, "duration": duration, "tolerance": tolerance, **job.probe_size}
    return cross_section(solver, low, high, angle=angle, **options)
