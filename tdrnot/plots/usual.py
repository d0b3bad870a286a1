"""The panels that a figure has unless it is told which. It leads with what the job asked for."""

from collections.abc import Sequence

import numpy as np

from ..model.room import room_of
from ..model.run import Run, driven_parts
from ..observables import transforms
from ..observables.directions import kick_vectors, vector_of

#: Every job records these, so they are no sign of what it is about.
_ALWAYS = ("norm", "dipole", "field", "occupations", "probe_dipole", "probe_field", "norbs")
#: A wave with eight points to its cycle has a second difference of this share of itself.
_JAGGED = 0.6
#: Bound states are shown unasked if they hold this share of what was freed.
_NOTABLE = 0.05


def _is_notably_excited(run: Run) -> bool:
    freed = run.ionization[-1, 1] if "ionization" in run.data else np.inf
    return bool(sum(run.excitation.values()) > _NOTABLE * freed)


def _asked_for(run: Run) -> list[str]:
    names = ["photoelectrons"] if run.spectra else []
    names += run.info.get("asked_for", [])
    names += [name for name in run.data if name not in _ALWAYS]
    if "excitation" not in run.info:
        names = [name for name in names if name != "excitation"]
    elif _is_notably_excited(run.probed or run):
        names.append("excitation")
    return list(dict.fromkeys(names))


def _has_spectrum(run: Run) -> bool:
    try:
        transforms.even_rows(run.t)
    except ValueError:
        return False
    return True


def _has_absorption(run: Run) -> bool:
    """Whether the light is there to be absorbed: a probe, or kicks alone."""
    if run.probed:
        first, last = run.info["probe_span"]
        has_light = bool(kick_vectors(run.probed)) or first < last
        return has_light and _has_spectrum(run) and first < run.t[-8]
    return bool(kick_vectors(run)) and not run.info.get("waveform", True) and _has_spectrum(run)


def _is_jagged(run: Run, name: str) -> bool:
    values = vector_of(run, name)
    return bool(
        np.linalg.norm(np.diff(values, 2)) > _JAGGED * np.linalg.norm(values - values.mean())
    )


def _panels_for(name: str, run: Run) -> list[str]:
    if name == "photoelectrons" and "resolved" in run.spectra:
        return [name, "momentum_plane"]
    if name == "photoelectrons":
        return [name, "angles"] if len(run.spectra["cosines"]) > 2 else [name]
    if name == "acceleration" and run.info.get("waveform") and _has_spectrum(run):
        return ["harmonics"]
    return [name]


def _of_an_average(run: Run) -> list[str]:
    part = driven_parts(run)[-1]
    panels = _panels_for("photoelectrons", part) if part.spectra else []
    return [*panels, *["excitation"] * ("excitation" in part.info), "samples"]


def _of_one_run(run: Run, known: Sequence[str]) -> list[str]:
    if "average" in run.info:
        return _of_an_average(run)
    panels = [
        panel for name in _asked_for(run) for panel in _panels_for(name, run) if panel in known
    ]
    has_yields = "photoelectrons" in panels or "ionization" in panels
    if not has_yields and _has_absorption(run):
        panels.append("absorption")
    is_driven = driven_parts(run)[0] is run
    dipoles = ["dipole"] if is_driven else []
    if run.probed:
        dipoles.append("probe_dipole")
    for name in dipoles:
        if not (panels and _is_jagged(run, name)):  # Yields are recorded too seldom to show it.
            panels.append(name)
    if is_driven:
        panels += [name for name in ("occupations",) if name in run.data]
        panels += room_of(run.final).figures.usual_panels
    return list(dict.fromkeys(panels))


def usual_panels(runs: Sequence[Run], known: Sequence[str]) -> list[str]:
    """The panels that suit every run. ``known`` are the recorded quantities that may lead."""
    first, *others = (_of_one_run(run, known) for run in runs)
    return [panel for panel in first if all(panel in own for own in others)] or ["dipole"]
