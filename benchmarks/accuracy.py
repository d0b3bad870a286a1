"""The error and the cost of each level of `accuracy`, on jobs of many kinds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import tdrnot
from tdrnot.geometries.partial_waves.grid import grid_3d
from tdrnot.planning.rules import AIMS
from tdrnot.support.checks import Reals

from .harness import Row

YIELD, SPECTRUM, HARMONICS = ["ionization"], ["ionization", "photoelectrons"], ["acceleration"]


def pulse(colour: str, intensity: float, duration: str, **more: Any) -> dict[str, Any]:
    carrier = {"wavelength" if "nm" in colour else "frequency": colour}
    length = {"fwhm" if more.get("shape") == "gaussian" else "duration": duration}
    return {"shape": "sin2", **carrier, "intensity": f"{intensity} W/cm2", **length, **more}


def job(
    pulses: Any, quantities: list[str], charge: int = 2, spin: str = "singlet", model: str = "atom"
) -> dict[str, Any]:
    return {
        "system": {"model": model, "charge": charge},
        "solver": {"spin": spin},
        "field": pulses,
        "observe": {"quantities": quantities},
    }


JOBS = {
    "H⁻, 10 eV": job(pulse("10 eV", 1e12, "9 cycles"), YIELD, 1),
    "He, 25 eV, near the threshold": job(pulse("25 eV", 3e12, "15 cycles"), YIELD),
    "He, 36 eV, spectrum": job(pulse("36 eV", 1e14, "0.2 fs", shape="gaussian"), SPECTRUM),
    "He, 32 and 48 eV, spectrum": job(
        [pulse("32 eV", 1e12, "7 cycles"), pulse("48 eV", 2e12, "12 cycles")], SPECTRUM
    ),
    "He, 310 nm": job(pulse("310 nm", 4e14, "3 cycles"), YIELD),
    "He, 1200 nm": job(pulse("1200 nm", 6e14, "2 cycles"), YIELD),
    "He, 500 nm, harmonics": job(pulse("500 nm", 4e14, "3 cycles"), HARMONICS),
    "He triplet, 14 eV, spectrum": job(pulse("14 eV", 1e12, "7 cycles"), SPECTRUM, 2, "triplet"),
    "Li⁺, 90 eV": job(pulse("90 eV", 1e16, "16 cycles"), YIELD, 3),
    "Li⁺ triplet, 500 nm": job(pulse("500 nm", 3e14, "2 cycles"), YIELD, 3, "triplet"),
    "Be²⁺, 220 eV, spectrum": job(pulse("220 eV", 1e16, "20 cycles"), SPECTRUM, 4),
    "line, 530 nm": job(pulse("530 nm", 5e14, "4 cycles"), YIELD, model="helium"),
    "line triplet, 18 eV, spectrum": job(
        pulse("18 eV", 1e12, "8 cycles"), SPECTRUM, 2, "triplet", "helium"
    ),
    "line, 700 nm, harmonics": job(pulse("700 nm", 2e14, "3 cycles"), HARMONICS, model="helium"),
}
_NEXT_SHELL = {1: [3, 1], 2: [6, 3, 1], 3: [10, 6, 3, 1]}
_NEXT_TRIPLET_SHELL = {1: [4, 2], 2: [8, 4, 2]}


def _finer_basis(planned: tdrnot.Job) -> dict[str, Any]:
    """Every numerical key but the orbitals, well beyond the plan's."""
    grid, settings = planned.system.grid, planned.settings
    assert settings.absorber
    start = settings.absorber.start * 1.3 + 4
    edge = start + 1.5 * (grid.edge - settings.absorber.start)
    values = {"absorber.start": start, "solver.tolerance": settings.solver.tolerance / 20}
    if "acceleration" not in planned.quantities:  # There, the end also sets the window.
        values["times.end"] = planned.times[-1] * 1.15 + 40
    if isinstance(grid, tdrnot.Grid):
        spacing = 0.7 * grid.spacing
        return values | {"grid.spacing": spacing, "grid.points": 2 * int(edge / spacing) + 1}
    grid = grid_3d(planned.system)
    return values | {
        "grid.radius": edge,
        "grid.width": 0.75 * vars(settings.grid)["width"],
        "grid.lmax": int(1.4 * grid.lmax) + 2,
        "grid.l_tolerance": (grid.l_tolerance or 1e-14) / 100,
    }


def _more_orbitals(planned: tdrnot.Job) -> dict[str, Any]:
    solver = planned.settings.solver
    if not solver.orbitals:
        return {"solver.norbs": 2 * int(solver.norbs)}
    shells = _NEXT_SHELL if solver.spin == "singlet" else _NEXT_TRIPLET_SHELL
    orbitals = shells.get(len(solver.orbitals), solver.orbitals)
    lmax = max(grid_3d(planned.system).lmax, len(orbitals) + 1)
    return {
        "solver.orbitals": orbitals,
        "grid.multipoles": 2 * len(orbitals) - 2,
        "grid.lmax": lmax,
    }


def harmonic_strengths(run: tdrnot.Run, quiver_momentum: float) -> Reals:
    """Of each odd harmonic up to the cutoff."""
    spectrum, frequency = tdrnot.harmonic_spectrum(run), run.info["frequency"]
    cutoff = 3.17 * quiver_momentum**2 / 4 + 0.9
    odd = np.arange(1, cutoff / frequency, 2)
    return np.asarray((np.abs(spectrum.energy / frequency - odd[:, None]) < 1) @ spectrum.values)


def _features(run: tdrnot.Run, energies: Reals) -> dict[str, Reals]:
    """The yield, the spectrum, and the strength of each odd harmonic of the plateau."""
    if "acceleration" in run.data:
        return {"harmonics": harmonic_strengths(run, run.info["quiver_momentum"])}
    found = {"yield": run.ionization[-1, 1:2]}
    if run.spectra:
        spectrum = tdrnot.photoelectron_spectrum(run)
        found["spectrum"] = np.interp(energies, spectrum.energy, spectrum.values, right=0)
    return found


def _error(name: str, values: Reals, truth: Reals) -> float:
    if name == "harmonics":
        return float(np.abs(values / truth - 1).mean())
    return float(np.abs(values - truth).sum() / truth.sum())


def measure(name: str, document: dict[str, Any], levels: list[str]) -> Iterator[Row]:
    """The truth is the normal level on a finer basis, corrected by a run with more orbitals."""
    jobs = {level: tdrnot.Job(document | {"accuracy": level}) for level in {"normal", *levels}}
    runs = {level: tdrnot.run_job(each)["tdrnot"] for level, each in jobs.items()}
    normal = jobs["normal"].planned()
    energies = np.linspace(0, normal.settings.observe.max_energy, 2000)[10:]
    base = _features(runs["normal"], energies)
    finer, richer = (
        _features(tdrnot.run_job(normal.with_values(change(normal)))["tdrnot"], energies)
        for change in (_finer_basis, _more_orbitals)
    )
    truth = {key: finer[key] + richer[key] - base[key] for key in base}
    for level in levels:
        found, plan = _features(runs[level], energies), jobs[level].plan
        errors = {key: _error(key, found[key], truth[key]) for key in truth}
        details = {"errors": errors, "seconds": runs[level].info["seconds"]}
        details |= {"estimate": plan and plan.seconds, "warnings": runs[level].warning_codes}
        if level == "normal":
            details["of_basis"] = {key: _error(key, base[key], finer[key]) for key in base}
        worst, aim = 100 * max(errors.values()), 100 * AIMS[level]
        yield Row(f"error of {level}: {name}", worst, "%", at_most=aim, details=details)


def levels(quick: bool) -> Iterator[Row]:
    for name in ["line, 530 nm"] if quick else JOBS:
        yield from measure(name, JOBS[name], ["normal"] if quick else list(AIMS))
