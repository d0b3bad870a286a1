"""A figure of one or several runs, so that they compare at a glance."""

import os
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from ..model.room import room_of
from ..model.run import Run
from ..observables.directions import kick_vectors
from ..storage import export, results
from ..support.checks import choice
from . import curves, maps, style
from .quantities import SYSTEMS

Source = Run | str | os.PathLike[str]

#: The panels that need an atom, a run that follows its ion, orbitals that grow, or a probe.
SPECIAL_PANELS = (
    "ion_levels",
    "angles",
    "anisotropy",
    "momentum_plane",
    "plane_density",
    "norbs",
    "probe_dipole",
    "probe_field",
    "ellipticity",
)
#: With a probe, these show its part. Beside it they show the state that the field left, if any.
_OF_THE_PROBE = (
    "ionization",
    "ion_levels",
    "photoelectrons",
    "angles",
    "anisotropy",
    "momentum_plane",
)
#: The other names that `plot` can show.
PANELS = tuple(name for name in (*curves.PANELS, *maps.PANELS) if name not in SPECIAL_PANELS)


def _named_runs(sources: Sequence[Source]) -> dict[str, Run]:
    found: list[tuple[str, Run]] = []
    for index, source in enumerate(sources, start=1):
        if isinstance(source, Run):
            found.append((f"run {index}", source))
        else:
            stem = style.literal(Path(source).stem)
            found += [(stem, run) for run in results.load_all(source).values()]
    names = [export.label(run).replace("N_o", "$N_o$") for _, run in found]
    if len(set(names)) < len(names):
        names = [f"{origin}, {name}" for (origin, _), name in zip(found, names, strict=True)]
    if len(set(names)) < len(names):
        names = [f"{index}: {name}" for index, name in enumerate(names, start=1)]
    return {name: run for name, (_, run) in zip(names, found, strict=True)}


def _parts(runs: dict[str, Run], panel: str) -> dict[str, Run]:
    parts = {}
    for name, run in runs.items():
        probed = run.probed if panel in _OF_THE_PROBE else None
        if probed is None or run.info["waveform"] or kick_vectors(run):
            parts[name] = run
        if probed:
            parts[f"probed, {name}"] = probed
    return parts


def _usual_panels(runs: Sequence[Run]) -> list[str]:
    """Those that every run has."""
    recorded = ("dipole", "probe_dipole", "occupations", "ionization", "density")
    panels = [name for name in recorded if all(name in run.data for run in runs)]
    for name in room_of(runs[0].final).usual_panels:
        if all(name in room_of(run.final).usual_panels for run in runs):
            panels.append(name)
    return panels


def plot(
    sources: Source | Sequence[Source], show: Sequence[str] | None = None, *, units: str = "atomic"
) -> Figure:
    """Draw runs or result files over each other, and return the Matplotlib figure.

    Parameters
    ----------
    sources
        One or several runs or result files.
    show
        The panels, one below the other; see `PANELS` and `SPECIAL_PANELS`. By default they are the
        dipole, and the occupations, ionisation and density where those were recorded. Atoms
        also get their final density in the ρ-z plane.
    units
        ``"atomic"``, or ``"lab"`` for fs, eV and nm.
    """
    choice("units", units, SYSTEMS)
    runs = _named_runs([sources] if isinstance(sources, Run | str | os.PathLike) else sources)
    if not runs:
        raise ValueError("sources must hold at least one run or result file")
    panels = [show] if isinstance(show, str) else show or _usual_panels(list(runs.values()))
    orbitals = maps.orbital_images(runs) if "orbitals" in panels else {}
    heights = [len(runs) if orbitals and panel == "orbitals" else 1 for panel in panels]
    figure = Figure(figsize=(8, 0.4 + 2.7 * sum(heights)), layout="constrained")
    rows = figure.subfigures(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for row, panel in zip(rows, panels, strict=True):
        if choice("panel", panel, PANELS + SPECIAL_PANELS) in maps.PANELS:
            maps.draw(row, panel, _parts(runs, panel), units)
        elif orbitals and panel == "orbitals":
            maps.draw_orbitals(row, orbitals, units)
        else:
            curves.draw(row.subplots(), panel, _parts(runs, panel), units)
    return figure
