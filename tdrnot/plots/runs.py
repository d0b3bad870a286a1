"""A figure of one or several runs, so that they compare at a glance."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

from matplotlib.figure import Figure

from ..model.kohn_sham import KohnSham
from ..model.run import Run, driven_parts, one_run, refuse_average
from ..model.spectrum import Spectrum
from ..storage import results, summary
from ..support.checks import choice
from . import curves, excitation, maps, polar, samples, style
from .quantities import SYSTEMS
from .scans import plot_scan
from .usual import usual_panels

Source = Run | Mapping[str, Run] | str | os.PathLike[str]

#: The panels that only some systems or some jobs have.
SPECIAL_PANELS = (
    "ion_levels",
    "angles",
    "anisotropy",
    "polar",
    "momentum_plane",
    "plane_density",
    "norbs",
    "probe_dipole",
    "probe_field",
    "ellipticity",
    "excitation",
    "samples",
    *KohnSham._fields,
)
#: An average has no others.
_OF_AN_AVERAGE = (
    *("photoelectrons", "angles", "anisotropy", "polar", "momentum_plane"),
    *("excitation", "samples"),
)
#: With a probe, these show its part. Beside it they show the state that the field left, if any.
_OF_THE_PROBE = (
    "ionization",
    "ion_levels",
    "photoelectrons",
    "angles",
    "anisotropy",
    "polar",
    "momentum_plane",
    "populations",
    "excitation",
    "density",
    "current",
    "plane_density",
    "pair_density",
    "momenta",
)
#: The other names that `plot` can show.
PANELS = tuple(name for name in (*curves.PANELS, *maps.PANELS) if name not in SPECIAL_PANELS)


def _named_runs(sources: Sequence[Source]) -> dict[str, Run]:
    found: list[tuple[str, Run]] = []
    for index, source in enumerate(sources, start=1):
        if isinstance(source, Run):
            found.append((f"run {index}", source))
        elif isinstance(source, Mapping):
            found += [(style.literal(str(key)), one_run(run)) for key, run in source.items()]
        elif isinstance(source, str | os.PathLike):
            stem = style.literal(Path(source).stem)
            found += [(stem, run) for run in results.load_all(source).values()]
        else:
            raise ValueError(
                "sources must be runs, result files, scans or one spectrum, not "
                f"{type(source).__name__}"
            )
    names = [summary.label(run).replace("N_o", "$N_o$") for _, run in found]
    if len(set(names)) < len(names):
        names = [f"{origin}, {name}" for (origin, _), name in zip(found, names, strict=True)]
    if len(set(names)) < len(names):
        names = [f"{index}: {name}" for index, name in enumerate(names, start=1)]
    return {name: run for name, (_, run) in zip(names, found, strict=True)}


def _rows(runs: dict[str, Run], panel: str) -> list[dict[str, Run]]:
    """A probe's part may be of any size, so it gets a row of its own."""
    for run in runs.values() if panel not in _OF_AN_AVERAGE else ():
        refuse_average(run, f"the panel {panel}")
    if panel not in _OF_THE_PROBE:
        return [runs]
    own = {name: run for name, run in runs.items() if driven_parts(run)[0] is run}
    probed = {f"probed, {name}": run.probed for name, run in runs.items() if run.probed}
    return [row for row in (own, probed) if row]


def _is_folder(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).is_dir()


def plot(
    sources: Source | Sequence[Source] | Spectrum,
    show: Sequence[str] | None = None,
    *,
    units: str = "atomic",
) -> Figure:
    """Draw runs or result files over each other, and return the Matplotlib figure.

    Parameters
    ----------
    sources
        One or several runs or result files, or what `run_job` returns. It may also be one or
        several scans or their folders, or one spectrum.
    show
        The panels, one below the other; see `PANELS` and `SPECIAL_PANELS`. By default the figure
        leads with what the job asked for. The dipole and the occupations follow, and in three
        dimensions the final density.
    units
        ``"atomic"``, or ``"lab"`` for fs, eV and nm.
    """
    choice("units", units, SYSTEMS)
    if isinstance(sources, Spectrum):
        is_cross_section = hasattr(sources, "lines")
        return (curves.plot_cross_section if is_cross_section else curves.plot_spectrum)(
            sources, units
        )
    is_list = isinstance(sources, Iterable) and not isinstance(sources, str | Mapping)
    listed: list[Any] = list(cast(Any, sources)) if is_list else [sources]
    show = [show] if isinstance(show, str) else show
    if listed and all(map(_is_folder, listed)):
        return plot_scan(listed, show, units=units)
    runs = _named_runs(listed)
    if not runs:
        raise ValueError("sources must hold at least one run or result file")
    panels = show or usual_panels(
        list(runs.values()),
        (
            *PANELS,
            "angles",
            "momentum_plane",
            "excitation",
            "plane_density",
            "correlation_potential",
        ),
    )
    contents = [
        (panel, parts)
        for panel in panels
        for parts in _rows(runs, choice("panel", panel, PANELS + SPECIAL_PANELS))
    ]
    orbitals = maps.orbital_images(runs) if "orbitals" in panels else {}
    heights = [len(runs) if orbitals and panel == "orbitals" else 1 for panel, _ in contents]
    figure = style.new_figure(0.4 + 2.7 * sum(heights))
    rows = figure.subfigures(len(contents), squeeze=False, height_ratios=heights)[:, 0]
    for row, (panel, parts) in zip(rows, contents, strict=True):
        if panel in maps.PANELS:
            maps.draw(row, panel, parts, units)
        elif panel == "polar":
            polar.draw(row, parts, units)
        elif panel == "samples":
            samples.draw(row, parts, units)
        elif panel == "excitation":
            excitation.draw(row.subplots(), parts)
        elif orbitals and panel == "orbitals":
            maps.draw_orbitals(row, orbitals, units)
        else:
            curves.draw(row.subplots(), panel, parts, units)
    return figure
