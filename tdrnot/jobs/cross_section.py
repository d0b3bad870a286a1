"""The cross section of the target that a job file describes."""

from pathlib import Path

from ..model.system import checked_electrons, frozen_electrons
from ..planning.model import core_warnings
from ..reading.document import lower_keys, read_document
from ..response.cross_section import DEFAULT_TOLERANCE, CrossSection, cross_section, probing_angle
from ..support import checks as check
from ..support import notices
from .accuracy import open_settings, with_core
from .inputs import under
from .job import Job
from .keys import has_key
from .setup import Setup


def cross_section_of(
    path: Path, low: float, high: float, duration: float, angle: float | str
) -> CrossSection:
    """The job's own light is left out. `accuracy` sees a probe at each end of the range."""
    check.number("high", high, 1.001 * check.positive("low", low))
    ends = []
    for frequency in (low, high):  # So strong that each frees about as many electrons.
        strength = {"peak_field": 1e-5 * (frequency / low) ** 2.25, "angle": probing_angle(angle)}
        ends.append(
            {"shape": "gaussian", "frequency": frequency, "fwhm": 12 / frequency} | strength
        )
    document = lower_keys(read_document(path)[0])
    if "average" in document:
        raise ValueError(
            f"{path}: a cross section takes no [average]. Remove it, and for molecules at random "
            "give --angle average"
        )
    kept = {k: v for k, v in document.items() if k not in ("field", "times", "observe")}
    with under(str(path)):
        system = open_settings(with_core(kept | {"field": ends})).system
        electrons, core = checked_electrons(system.electrons, system.core)
        takes_probes = electrons == 2 or electrons - frozen_electrons(core) == 1
        job = Job(kept | {"field": [end | {"probe": takes_probes} for end in ends]}, path.parent)
    notices.warn(core_warnings(job.system, high))
    setup = Setup(job, job.solvers[0])
    solver, start = setup.solver, setup.initial_state
    tolerance = job.settings.solver.tolerance
    if not takes_probes and not has_key(kept, "solver.tolerance"):  # The job's is for no probe.
        tolerance = DEFAULT_TOLERANCE
    options = {"state": start, "duration": duration, "tolerance": tolerance, **job.probe_size}
    return cross_section(solver, low, high, angle=angle, **options)
